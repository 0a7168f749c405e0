use router::graphql::scalars::{AwsDate, AwsDateTime, AwsTime, AwsTimestamp, OffsetDateTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::apis::{Apis, Input, refused};

/// `kept` come back as they were sent, and each of `changed` as its second value.
async fn check<T: Input>(kept: Value, changed: Value, wrong: Value) {
    let each = |values: Value| values.as_array().unwrap().clone().into_iter();
    let kept = each(kept).map(|it| (it.clone(), Ok(it)));
    let changed = each(changed).map(|pair| (pair[0].clone(), Ok(pair[1].clone())));
    let wrong = each(wrong).map(|it| (it, refused("")));
    Apis::of::<T>().check(kept.chain(changed).chain(wrong)).await;
}

#[tokio::test]
async fn a_date_and_time_is_kept_over_the_whole_range() {
    let kept = json!([
        "9999-12-31T23:59:59Z",
        "9999-12-31T23:59:59.999999999-18:00",
        "-9999-01-01T00:00:00+18:00",
        "0000-02-29T12:00:00.2Z",
        "1970-01-01T12:00:00-00:00:30",
    ]);
    let changed = json!([
        ["-2017-01-01T00:00Z", "-2017-01-01T00:00:00Z"],
        ["2030-01-02t03:04:05z", "2030-01-02T03:04:05Z"],
    ]);
    let wrong = json!([
        "",
        "2030-01-02",
        "2030-01-02T03:04:05",
        "2030-01-02 03:04:05Z",
        "2030-01-02T03:04:05+0100",
        "2030-01-02T03:04:05Z[UTC]",
        "2030-02-30T03:04:05Z",
        "10000-01-01T00:00:00Z",
    ]);
    check::<OffsetDateTime>(kept, changed, wrong).await;
}

#[tokio::test]
async fn a_timestamp_takes_any_date_and_time_as_the_nearest_that_it_can_hold() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Until(#[schemars(with = "OffsetDateTime")] AwsDateTime);
    let changed = json!([
        ["9999-12-31T23:59:59Z", AwsDateTime::MAX],
        ["-9999-01-01T00:00Z", AwsDateTime::MIN],
        ["-2017-01-01T01:00+01:00", "-002017-01-01T00:00:00Z"],
        ["2026-01-01T01:00:30+01:00:30", "2026-01-01T00:00:00Z"],
    ]);
    let wrong = json!(["9999-12-32T00:00:00Z", "9999-12-31T23:59:59"]);
    check::<Until>(json!(["9999-12-30T22:00:00Z"]), changed, wrong).await;
}

#[tokio::test]
async fn a_date_may_have_an_offset_or_a_negative_year() {
    let changed = json!([
        ["1970-01-01Z", "1970-01-01"],
        ["1970-01-01-07:00", "1970-01-01"],
        ["-2017-05-01+05:30:15", "-2017-05-01"],
    ]);
    let kept = json!(["-9999-01-01", "-0001-12-31", "0000-01-01", "9999-12-31"]);
    check::<AwsDate>(kept, changed, json!(["", "2023-02-29", "1970-1-1", "-é-01-01"])).await;
}

#[tokio::test]
async fn a_time_may_have_an_offset_and_lack_its_seconds() {
    let changed = json!([
        ["12:30", "12:30:00"],
        ["12:30Z", "12:30:00"],
        ["12:30:24.500-05:30:15", "12:30:24.5"],
    ]);
    check::<AwsTime>(json!(["00:00:00", "23:59:59.999999999"]), changed, json!(["", "24:00"]))
        .await;
}

#[tokio::test]
async fn seconds_since_1970_cover_the_same_years() {
    let changed = json!([
        [7.0, 7],
        [253_402_300_799_i64, AwsDateTime::MAX.as_second()],
        [-377_705_116_800_i64, AwsDateTime::MIN.as_second()],
    ]);
    let wrong = json!([1.5, "7", 253_402_300_800_i64, -377_705_116_801_i64]);
    check::<AwsTimestamp>(json!([0, -1, 4_102_444_800_i64]), changed, wrong).await;
}
