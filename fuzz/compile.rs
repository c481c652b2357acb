//! Any text, as a pattern, a GQL query, a SELECT, a definition, a motif or a script, compiles or is refused.

#![no_main]

#[path = "../tests/compiler/support.rs"]
mod support;

use pathwise::error::Error;
use support::{BANK, called, compiled};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let reach = [("edges", "transfer"), ("src", "sender"), ("dst", "receiver"), ("value", "ts"), ("motif", text)];
    for outcome in [
        compiled("pgq.graph_table", &format!("bank MATCH {text}"), BANK),
        compiled("pgq.gql", &format!("USE bank {text}"), BANK),
        compiled("pgq.query", text, BANK),
        compiled("pgq.graph_table", "bank MATCH (a)", text),
        called("pgq.reach", &reach, BANK),
        compiled("pgq.from_iso", text, BANK),
    ] {
        assert!(!matches!(outcome, Err(Error::Bug(_))), "{outcome:?}");
    }
});
