use serde_json::json;
use store::Time;

use crate::assert_has;

fn read(text: &str) -> serde_json::Result<Time> {
    serde_json::from_value(json!(text))
}

#[test]
fn a_time_equals_its_stored_copy() {
    for (sent, stored) in [
        ("2030-01-02T03:04:05+02:00", "2030-01-02T01:04:05.000Z"),
        ("2030-01-02T03:04:05.678999Z", "2030-01-02T03:04:05.678Z"),
        ("1969-12-31T23:59:59.9999Z", "1969-12-31T23:59:59.999Z"),
        ("0000-01-01T00:00:00Z", "0000-01-01T00:00:00.000Z"),
        ("9999-12-31T23:59:59.9999Z", "9999-12-31T23:59:59.999Z"),
        ("2030-01-02T03:04+01:00:30", "2030-01-02T02:03:30.000Z"),
    ] {
        let time = read(sent).unwrap();
        assert_eq!(json!(time), stored);
        assert_eq!(time, read(stored).unwrap());
    }
}

#[test]
fn a_time_that_rfc_3339_cannot_write_in_utc_is_refused() {
    assert_has(&read("0000-01-01T00:00:00+01:00").unwrap_err().to_string(), "year 0000");
    assert!(read("9999-12-31T23:59:59-01:00").is_err());
}
