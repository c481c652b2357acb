// Finds what lies downstream or upstream in time order. Knows nothing of the page.
// A step is {row, start, end, leaves, lands}, and times are whole numbers.

function forwardStep(row) {
  return { row, start: row.start, end: row.end, leaves: row.leaves, lands: row.lands };
}

// Upstream is downstream with the arrows and the time turned round.
function backwardStep(row) {
  return { row, start: row.end, end: row.start, leaves: -row.lands, lands: -row.leaves };
}

// One sweep in time order, from a node at any time or from the landings of some first steps.
// Gives the rows that some walk uses, and each node's earliest landing.
function sweep(steps, origin, firstSteps, isStrict) {
  const rows = new Set();
  const landings = new Map();
  const take = (step) => {
    rows.add(step.row);
    if (!(landings.get(step.end) <= step.lands)) landings.set(step.end, step.lands);
  };
  const canTake = (step) =>
    step.start === origin || (isStrict ? landings.get(step.start) < step.leaves : landings.get(step.start) <= step.leaves);
  firstSteps.forEach(take);

  // Among equal times, a step that was passed over may be opened by one that comes after it in the list.
  let passedOver = new Map();
  let now = null;
  for (const step of [...steps].sort((one, other) => one.leaves - other.leaves)) {
    if (step.leaves !== now) [now, passedOver] = [step.leaves, new Map()];
    if (!canTake(step)) {
      if (!passedOver.has(step.start)) passedOver.set(step.start, []);
      passedOver.get(step.start).push(step);
      continue;
    }
    const open = [step];
    while (open.length) {
      const next = open.pop();
      take(next);
      const waiting = passedOver.get(next.end);
      if (waiting && canTake(waiting[0])) {
        passedOver.delete(next.end);
        waiting.forEach((opened) => open.push(opened));
      }
    }
  }
  return { rows, landings };
}

// `choice` has a `node`, or the `rows` of an edge. In the answer, `times` has each node's earliest arrival, or upstream
// its latest departure.
function lightUp(rows, choice, direction, isStrict) {
  if (direction === "neighbours") {
    const near = choice.rows ?? rows.filter((row) => row.start === choice.node || row.end === choice.node);
    return { rows: new Set(near), times: null };
  }
  const stepOf = direction === "upstream" ? backwardStep : forwardStep;
  const steps = (some) => some.filter((row) => row.leaves !== null).map(stepOf);
  const found = sweep(steps(rows), choice.node, steps(choice.rows ?? []), isStrict);
  choice.rows?.forEach((row) => found.rows.add(row));
  return { rows: found.rows, times: new Map([...found.landings].map(([node, time]) => [node, Math.abs(time)])) };
}
