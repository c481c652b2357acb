//! Any text, as a pattern, a GQL query, a SELECT, a definition or a motif, compiles or is refused.

#![no_main]

#[path = "../tests/compiler/support.rs"]
mod support;

use pathwise::error::Error;
use pathwise::plan::{Arguments, Constant};
use support::{BANK, compiled};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let reach = [("edges", "e"), ("src", "s"), ("dst", "d"), ("value", "t"), ("motif", text)];
    let reach = Arguments(reach.map(|(name, text)| (name.to_owned(), Constant::Text(text.to_owned()))).to_vec());
    for outcome in [
        compiled("pgq.graph_table", &format!("bank MATCH {text}"), BANK),
        compiled("pgq.gql", &format!("USE bank {text}"), BANK),
        compiled("pgq.query", text, BANK),
        compiled("pgq.graph_table", "bank MATCH (a)", text),
        pathwise::functions::compile("pgq.reach", &reach, None),
    ] {
        assert!(!matches!(outcome, Err(Error::Bug(_))), "{outcome:?}");
    }
});
