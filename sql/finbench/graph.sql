-- The FinBench schema as a property graph, over the tables of load.sql.
CREATE MACRO finbench() AS pgq.property_graph($$
  VERTEX TABLES (person KEY (id), company KEY (id), account KEY (id), loan KEY (id), medium KEY (id))
  EDGE TABLES (
    transfer SOURCE KEY (src) REFERENCES account DESTINATION KEY (dst) REFERENCES account LABEL transfer,
    withdraw SOURCE KEY (src) REFERENCES account DESTINATION KEY (dst) REFERENCES account LABEL withdraw,
    deposit SOURCE KEY (src) REFERENCES loan DESTINATION KEY (dst) REFERENCES account LABEL deposit,
    repay SOURCE KEY (src) REFERENCES account DESTINATION KEY (dst) REFERENCES loan LABEL repay,
    sign_in SOURCE KEY (src) REFERENCES medium DESTINATION KEY (dst) REFERENCES account LABEL signIn,
    person_own SOURCE KEY (src) REFERENCES person DESTINATION KEY (dst) REFERENCES account LABEL own,
    company_own SOURCE KEY (src) REFERENCES company DESTINATION KEY (dst) REFERENCES account LABEL own,
    person_apply SOURCE KEY (src) REFERENCES person DESTINATION KEY (dst) REFERENCES loan LABEL apply,
    company_apply SOURCE KEY (src) REFERENCES company DESTINATION KEY (dst) REFERENCES loan LABEL apply,
    person_invest SOURCE KEY (src) REFERENCES person DESTINATION KEY (dst) REFERENCES company LABEL invest,
    company_invest SOURCE KEY (src) REFERENCES company DESTINATION KEY (dst) REFERENCES company LABEL invest,
    person_guarantee SOURCE KEY (src) REFERENCES person DESTINATION KEY (dst) REFERENCES person LABEL guarantee,
    company_guarantee SOURCE KEY (src) REFERENCES company DESTINATION KEY (dst) REFERENCES company LABEL guarantee) $$);
