# The entry for DuckDB's community extension repository. The release workflow fills in the three words in capitals.
extension:
  name: pathwise
  description: Ordered paths, SQL/PGQ and GQL on ordinary tables
  version: 0.1.0
  language: Rust
  build: cargo
  license: MIT
  # A search runs on a thread of its own, which WebAssembly builds lack. The others have no Rust toolchain there.
  excluded_platforms: "wasm_mvp;wasm_eh;wasm_threads;windows_amd64_mingw;windows_amd64_rtools;linux_amd64_musl"
  requires_toolchains: "rust;python3"
  maintainers:
    - MAINTAINER

repo:
  github: REPOSITORY
  ref: COMMIT

docs:
  hello_world: |
    CREATE TABLE transfers AS FROM (VALUES
        ('Ada', 'Ben', 9), ('Ben', 'Cy', 10), ('Ben', 'Dee', 8)) AS t(sender, receiver, ts);

    -- Where can Ada's money have gone, each transfer later than the one before?
    SELECT target FROM pgq.reach('transfers', 'sender', 'receiver', 'ts', source := 'Ada') ORDER BY target;
  extended_description: |
    pathwise finds paths on which each edge must follow the one before, such as chains of transfers, contacts and
    journeys. It also traces amounts, totals all paths at once, runs SQL/PGQ and GQL patterns, and indexes trees. Its
    functions are in the catalog `pgq`.
