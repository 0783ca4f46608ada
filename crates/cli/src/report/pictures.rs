//! One component on one side, drawn small: as an image, as its leading names, or as a profile.

use base64::prelude::*;
use maud::{Markup, html};

use super::axis::extremes;
use super::chart::colour;
use super::numbers::{rounded, shortened};
use super::outline::Component;

/// A longer name is shortened, so that the input cannot make the page large.
const LONGEST_NAME: usize = 120;

/// Its cells as an image of these sizes. Larger values are darker, but in colour they are brighter.
pub(super) fn tile(
    component: &Component,
    [height, width, channels]: [usize; 3],
    is_signed: bool,
    name: &str,
) -> Markup {
    let peak = component.cells.iter().fold(f64::MIN_POSITIVE, |peak, cell| cell.abs().max(peak));
    let levels = component.cells.iter().map(|cell| cell / peak);
    let byte = |level: f64| (255.0 * level).round() as u8;
    let tinted = |level: f64| {
        let ink = colour(usize::from(level < 0.0));
        [ink.0, ink.1, ink.2].map(|full| byte(1.0 - level.abs() * (1.0 - f64::from(full) / 255.0)))
    };
    let (kind, bytes): (_, Vec<u8>) = match (channels, is_signed) {
        (1, false) => (png::ColorType::Grayscale, levels.map(|level| byte(1.0 - level)).collect()),
        (1, true) => (png::ColorType::Rgb, levels.flat_map(tinted).collect()),
        (_, false) => (png::ColorType::Rgb, levels.map(byte).collect()),
        (_, true) => (png::ColorType::Rgb, levels.map(|level| byte(0.5 + 0.5 * level)).collect()),
    };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(kind);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&bytes));
    html! { @if written.is_ok() { img alt=(name) src={ "data:image/png;base64," (BASE64_STANDARD.encode(file)) }; } }
}

/// Its first `count` leading names, each on a bar as long as its entry.
pub(super) fn names(component: &Component, count: usize) -> Markup {
    let peak = component.leading.first().map_or(1.0, |first| first.value.abs());
    html! {
        ol {
            @for leader in component.leading.iter().take(count) {
                @let name = shortened(&leader.name, LONGEST_NAME);
                li.negative[leader.value < 0.0] title=(name) data-value=(rounded(leader.value, 2))
                    style={ "--size:" ((100.0 * (leader.value.abs() / peak)).round()) "%" } { (name) }
            }
        }
    }
}

/// Its cells from left to right, as steps above and below zero.
pub(super) fn profile(component: &Component, name: &str) -> Markup {
    let (least, most) = extremes(component.cells.iter().copied().chain([0.0]));
    let half_span = (0.5 * most - 0.5 * least).max(f64::MIN_POSITIVE);
    let depth = |value: f64| (100.0 * ((0.5 * most - 0.5 * value) / half_span)).round() as u8;
    let steps = String::from_iter(component.cells.iter().map(|&cell| format!("V{}h1", depth(cell))));
    html! {
        svg role="img" aria-label=(name) viewBox={ "0 0 " (component.cells.len()) " 100" } preserveAspectRatio="none" {
            path d={ "M0 " (depth(0.0)) (steps) "V" (depth(0.0)) "Z" } {}
        }
    }
}
