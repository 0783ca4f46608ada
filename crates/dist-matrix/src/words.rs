//! Wording that the messages of several crates share.

/// "a, b or c", where the `conjunction` is "or".
pub fn series(items: impl IntoIterator<Item: ToString>, conjunction: &str) -> String {
    match &Vec::from_iter(items.into_iter().map(|item| item.to_string()))[..] {
        [first @ .., last] if !first.is_empty() => format!("{} {conjunction} {last}", first.join(", ")),
        at_most_one => at_most_one.concat(),
    }
}
