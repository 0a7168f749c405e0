use ledger::*;
use proptest::{prelude::*, test_runner::RngSeed};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::parse;

/// Gives a function that says whether `T` accepts a value, and checks that its schema agrees.
fn judge<T: JsonSchema + DeserializeOwned>() -> impl Fn(&Value) -> bool {
    let mut schema = schemars::schema_for!(T);
    router::input::allow_null(&mut schema);
    let schema = schema.to_value();
    let validator = jsonschema::options().should_validate_formats(true).build(&schema).unwrap();
    move |value| {
        let parsed = router::input::read::<T>("body", &value.to_string()).is_ok();
        assert_eq!(validator.is_valid(value), parsed, "schema and parser disagree on {value}");
        parsed
    }
}

fn check<T: JsonSchema + DeserializeOwned>(accepted: Value, refused: Value) {
    let accepts = judge::<T>();
    for (values, expected) in [(accepted, true), (refused, false)] {
        for value in values.as_array().unwrap() {
            assert_eq!(accepts(value), expected, "{value}");
        }
    }
}

#[test]
fn amounts_are_read_exactly() {
    let accepts = judge::<Amount>();
    for (input, cents) in [
        (json!(12), 1200),
        (json!(19.99), 1999),
        (json!(0.07), 7),
        (json!(1e3), 100_000),
        (json!(999_999_999.99), 99_999_999_999),
        (json!("12.5"), 1250),
        (json!(" +0012.05\u{a0}"), 1205),
        (json!(".5"), 50),
    ] {
        assert!(accepts(&input));
        assert_eq!(parse::<Amount>(input).cents(), cents);
    }
}

#[test]
fn a_bad_amount_is_refused_by_name() {
    let accepts = judge::<Amount>();
    for (input, fault) in [
        (json!("1,250"), "has a comma"),
        (json!("1.250"), "more than two decimals"),
        (json!(0.001), "more than two decimals"),
        (json!(0), "is zero"),
        (json!("0.00"), "is zero"),
        (json!(-5), "is negative"),
        (json!("1000000000"), "too large"),
        (json!(1e300), "too large"),
        (json!("1 250"), "not a decimal number"),
        (json!("1e3"), "not a decimal number"),
        (json!("١٢"), "not a decimal number"),
        (json!(""), "not a decimal number"),
        (json!(true), "expected a number or a decimal string"),
    ] {
        assert!(!accepts(&input));
        let message = serde_json::from_value::<Amount>(input).unwrap_err().to_string();
        assert!(message.contains(fault), "{message}");
    }
}

#[test]
fn schemas_accept_what_the_parsers_accept() {
    check::<TransactionType>(json!(["EXPENSE", " Income\n"]), json!(["", "in come", "expnse", 1]));
    check::<Category>(json!(["é".repeat(100), "a#b"]), json!(["", " \t", "é".repeat(101)]));
    check::<Note>(json!(["", "😀".repeat(1000)]), json!(["a".repeat(1001), null]));
    check::<IdempotencyKey>(json!(["k".repeat(255)]), json!([" ", "k".repeat(256)]));
    check::<Limit>(json!([1, 100]), json!([0, -1, 101, 257, 1.5]));
    check::<Cursor>(json!(["0a-1", " 0a "]), json!(["", "TX#1", "a".repeat(101)]));
    check::<TransactionId>(
        json!(["019B76DA-A800-7000-8000-000000000001"]),
        json!(["019b76daa80070008000000000000001", "../x"]),
    );
    check::<NewTransaction>(
        json!([{ "type": "income", "amount": 1, "category": "a", "note": null }]),
        json!([{ "type": "income", "amount": 1, "category": "a", "id": "x" }, { "amount": 1 }]),
    );
    check::<TransactionPatch>(
        json!([{}, { "note": null }, { "amount": "3", "type": null, "category": null }]),
        json!([{ "amount": "" }, { "type": "" }, { "category": "" }, { "version": 2 }, []]),
    );
}

#[test]
fn an_empty_cursor_asks_for_the_first_page() {
    for first in [json!({}), json!({ "cursor": null }), json!({ "cursor": "" })] {
        assert_eq!(parse::<TransactionQuery>(first.clone()), TransactionQuery::default());
        assert_eq!(parse::<store::Paging>(first), store::Paging::default());
    }
    assert!(parse::<TransactionQuery>(json!({ "cursor": "0a" })).cursor.is_some());
}

#[test]
fn the_amount_schema_agrees_with_the_parser_on_any_input() {
    let accepts = judge::<Amount>();
    let config = ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(2000)
    };
    proptest!(config, |(text in r"[ +-]?[0019]{0,11}[.,]?[0019]{0,3}[ .]?", cents in 1..100_000_000_000_u64)| {
        accepts(&json!(text));
        let number: Value = format!("{}.{:02}", cents / 100, cents % 100).parse().unwrap();
        prop_assert!(accepts(&number));
        prop_assert_eq!(parse::<Amount>(number).cents(), cents);
    });
}
