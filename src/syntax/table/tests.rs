use std::io::Read;

use super::read_distribution;
use crate::common::error::Result;
use crate::number::Expression;
use crate::syntax::testing::{assert_refused, rational, table_keeping, weight_table};

const NAMES: [&str; 4] = ["sm", "~sm", "infl", "~infl"];

type Table = (Vec<usize>, Vec<Vec<Option<Expression>>>);

fn stream(reader: impl Read) -> Result<Table> {
    let table = weight_table(reader, &NAMES)?;
    Ok((table.columns().to_vec(), table.map(|row| Ok(row?.weights)).collect::<Result<_>>()?))
}

fn table(text: &str) -> Result<Table> {
    stream(text.as_bytes())
}

fn expected<const N: usize>(columns: [usize; N], rows: &[[&str; N]]) -> Table {
    let row = |row: &[&str; N]| row.iter().map(|cell| (!cell.is_empty()).then(|| rational(cell))).collect();
    (columns.to_vec(), rows.iter().map(row).collect())
}

/// Hands over one byte at a time, as a slow pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn a_spreadsheet_reads_as_a_clean_table() {
    let text = include_str!("../../../tests/cases/smokers-weights-spreadsheet.csv");
    let rows = [["3", "2", "1"], ["1/2", "1", ""], ["-2", "5", "3"], ["0", "1", "1"], ["1", "0", "1"]];
    for text in [text, text.trim_start_matches('\u{feff}')] {
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), &little, &big] {
            assert_eq!(stream(bytes).unwrap(), expected([2, 0, 1], &rows));
            assert_eq!(stream(Trickle(bytes)).unwrap(), expected([2, 0, 1], &rows));
        }
    }
}

#[test]
fn every_layout_gives_the_same_rows() {
    let texts = [
        "sm,~sm\n0.5,1e-5\n,-3",
        "2024\rsm\t¬ sm\r0,5\t1E-05\r\t−3\r",
        "Runs for sm, infl\nsm\n\n\"sm\", \"~sm\",\n\"0,5\" , 1/100000,,\n\"\",[1-4]\n",
        "sep=;\n;sm;~sm\n;1/2;1,0E-5\n;;-3",
        "2024-03-01\n,SM,~Sm\n0,0.5,1e-5\n1,,-3",
        "\"\",\"sm\",\"~sm\"\n\"first\",0.5,1e-05\n\"second\",,-3",
        "Unnamed: 0,sm,~sm\n0,0.5,1e-5\n1,,-3",
    ];
    for text in texts {
        assert_eq!(table(text).unwrap(), expected([0, 1], &[["1/2", "1/100000"], ["", "-3"]]), "{text}");
    }
    assert_eq!(table("sm\n").unwrap(), expected([0], &[]));
    assert_eq!(table("sm;\n1,250").unwrap(), expected([0], &[["5/4"]]));
}

#[test]
fn faults_and_ambiguities_are_named() {
    assert_refused(table("Title\ninfl;smo\n1;2"), "2:6", "did you mean `sm`?");
    assert_refused(table("sm,sm\n1,2"), "1:4", "twice");
    assert_refused(table("1,2\n3,4"), "1:1", "no header");
    assert_refused(table("sm,infl\r\n1,2\r\n\r\n0,5,1"), "4:5", "decimal commas");
    assert_refused(table("sm,infl\n1"), "2:2", "1 cell, but the table has 2 columns");
    assert_refused(table("sm\tinfl\n1,000\t2"), "2:1", "thousands");
    assert_refused(table("sm;infl\n0,5;1.000"), "2:5", "thousands");
    assert_refused(table("sm;infl\n1.000,5;1"), "2:1", "both a point and a comma");
    assert_refused(table("sm,infl\n1,#DIV/0!"), "2:3", "error value");
    assert_refused(table("sm,infl\n1,5%"), "2:3", "`5%` is not a number");
    assert_refused(table("sm,infl\nx,y\n1,2"), "2:1", "`x`");
    assert_refused(table("sm\n1//2"), "2:1", "not a number");
    assert_refused(table("sm\n\"1"), "2:1", "quotes");
    assert_refused(table("sm,,infl\n0,1,2"), "2:3", "no name");
    assert_refused(table("run,sm\nfirst,1\nsecond,2"), "1:1", "--keep");
    assert_refused(table("sm,SM\n1,2"), "1:4", "twice");
    assert_refused(weight_table(&b"Sm\n1"[..], &["sm", "SM"]).map(drop), "1:1", "names no weight");
    assert_refused(table("sm,infl\n1/2/2024,1"), "2:1", "is a date");
    assert_refused(table("sm;infl\n1;02. Jan"), "2:3", "is a date");
    assert_refused(table(""), "1:1", "empty");
}

#[test]
fn rows_come_before_the_stream_ends() {
    let endless = b"sm\n1\n2\n".chain(std::io::repeat(b'\n'));
    let rows: Vec<_> = weight_table(endless, &NAMES).unwrap().take(2).map(|row| row.unwrap().weights).collect();
    assert_eq!(rows, [[Some(rational("1"))], [Some(rational("2"))]]);
}

#[test]
fn a_distribution_has_any_header() {
    let read = |text: &str| read_distribution(text.as_bytes(), "d.csv", 2, &Default::default()).map(|(_, rows)| rows);
    let rows = [(vec![0, 4], rational("1/8")), (vec![2, 3], rational("7/8"))];
    assert_eq!(read("sm,\"fr(X,Y) | \"\"a;b\"\"\",weight\n0,4,1/8\n2,3,8.75e-1\n").unwrap(), rows);
    assert_eq!(read("Target;;\nsm;fr(X,Y);p\n0;4,00;0,125\n2;3;0,875").unwrap(), rows);
    assert_eq!(read(",sm,fr,p\n0,0,4,1/8\n1,2,3,7/8").unwrap(), rows);
    assert_eq!(read(",fr,p\n0,4,1/8\n2,3,7/8").unwrap(), rows);
    assert_refused(read("a,p\n1,1/8/2024"), "2:3", "is a date");
    assert_refused(read("a,p\nx,0.5\n1,0.5"), "2:1", "not a count");
    assert_refused(read("a,p\n1,0.5\n1,0.5"), "3:1", "line 2 has the same counts");
    assert_refused(read("a,p\n1,"), "2:3", "no probability");
    assert_refused(read("a,p\n"), "1:1", "no row");
}

#[test]
fn each_doubt_gets_one_note() {
    let notes = |bytes: &[u8]| {
        let mut table = table_keeping(bytes, &NAMES, &["town".into()]).unwrap();
        assert!(table.by_ref().all(|row| row.is_ok()));
        table.take_notes()
    };
    assert!(notes("TOWN,sm\nMalmö,(1+2)\n".as_bytes()).is_empty());
    let found = notes(b"town;sm\nMalm\xf6;1\nLule\xe5;(2)\nLund;(3)\n");
    assert!(
        found.len() == 2 && found[0].starts_with("w.csv:2: `Malmö`") && found[1].starts_with("w.csv:3: `(2)`"),
        "{found:?}"
    );
}

#[test]
fn counts_may_have_exponents() {
    let read = |text: &str| read_distribution(text.as_bytes(), "t", 1, &Default::default());
    let rows = read("0.000e+00,5e-01\n1.200000000000000000e+01,5e-01\n").unwrap().1;
    assert_eq!([&rows[0].0, &rows[1].0], [&[0], &[12]]);
    assert!(read("1.25e1,1\n").unwrap_err().to_string().contains("is not a count"));
}
