//! The frame of a page, and the parts that every kind has.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// A browser then loads nothing and runs nothing, whatever a name holds.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

pub(super) fn whole(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { p.brand { "Partwise report" } h1 { (title) } (body) }
        }
    };
    page.into_string() + "\n"
}

/// Nothing, if there is no `content`.
pub(super) fn section(title: &str, content: Markup) -> Markup {
    html! { @if !content.0.is_empty() { section { h2 { (title) } (content) } } }
}

/// Figures side by side.
pub(super) fn figures(all: impl IntoIterator<Item = Markup>) -> Markup {
    let all = String::from_iter(all.into_iter().map(Markup::into_string));
    html! { @if !all.is_empty() { div.figures { (PreEscaped(all)) } } }
}

/// A table, of which the rows that come with `true` stand out.
pub(super) fn table<const N: usize>(head: [&str; N], rows: impl IntoIterator<Item = (bool, [String; N])>) -> Markup {
    html! {
        div.scrolls { table {
            thead { tr { @for title in head { th { (title) } } } }
            tbody { @for (chosen, row) in rows { tr.chosen[chosen] { @for cell in row { td { (cell) } } } } }
        } }
    }
}

/// Facts, each with its title.
pub(super) fn facts<'a>(all: impl IntoIterator<Item = (&'a str, String)>) -> Markup {
    html! { dl { @for (title, fact) in all { div { dt { (title) } dd { (fact) } } } } }
}
