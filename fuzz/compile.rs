//! Any text, as a pattern, a GQL query, a SELECT, a definition, a motif or a script, compiles or is refused.

#![no_main]

#[path = "../tests/compiler/support.rs"]
mod support;

use pathwise::error::Error;
use pathwise::plan::{Arguments, Constant};
use support::{BANK, compiled};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let reach = [("edges", "e"), ("src", "s"), ("dst", "d"), ("value", "t"), ("motif", text)];
    let reach = Arguments(reach.map(|(name, text)| (name.to_owned(), Constant::Text(text.to_owned()))).to_vec());
    let script = Arguments(vec![("text".to_owned(), Constant::Text(text.to_owned()))]);
    for outcome in [
        compiled("pgq.graph_table", &format!("bank MATCH {text}"), BANK),
        compiled("pgq.gql", &format!("USE bank {text}"), BANK),
        compiled("pgq.query", text, BANK),
        compiled("pgq.graph_table", "bank MATCH (a)", text),
        pathwise::functions::compile("pgq.reach", &reach, None),
        pathwise::functions::compile("pgq.from_iso", &script, None),
    ] {
        assert!(!matches!(outcome, Err(Error::Bug(_))), "{outcome:?}");
    }
});
