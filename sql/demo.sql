-- Run by `make demo`. Money left Ada's account on Monday. Where can it have gone?
CREATE TABLE transfers AS FROM (VALUES
    ('Ada',       'Shell Ltd', TIMESTAMP '2026-03-02 09:00', 9000),
    ('Shell Ltd', 'Ben',       TIMESTAMP '2026-03-01 12:00',  400),
    ('Shell Ltd', 'Casino',    TIMESTAMP '2026-03-02 15:30', 8800),
    ('Casino',    'Dee',       TIMESTAMP '2026-03-02 10:00',  150),
    ('Casino',    'Offshore',  TIMESTAMP '2026-03-03 08:15', 8500),
    ('Offshore',  'Ada',       TIMESTAMP '2026-03-06 11:00', 8300)
) AS t(sender, receiver, ts, amount);

.print Ignoring time, it seems to reach everyone:
SELECT target FROM pgq.reach('transfers', 'sender', 'receiver', source := 'Ada') ORDER BY target;

.print But Ben and Dee were paid before it arrived. With each transfer later than the one before:
FROM pgq.reach('transfers', 'sender', 'receiver', 'ts', source := 'Ada') ORDER BY last_value;

.print And this is how it came back to her:
SELECT nodes, edge_ids AS amounts
FROM pgq.paths('transfers', 'sender', 'receiver', 'ts', source := 'Ada', target := 'Ada', id := 'amount');
