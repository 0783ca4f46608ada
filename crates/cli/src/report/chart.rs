//! Plots, as SVG that can be saved and used by itself.

use base64::prelude::*;
use maud::{Markup, PreEscaped, html};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{Axis, Scale};
use super::numbers::shortened;

/// Plotters rounds to whole units, so a pixel is several of them.
const PIXEL: i32 = 4;
/// In pixels: the size of text, the width of its average character, and the height of a line of the legend.
const TEXT: (i32, f64, i32) = (13, 7.0, 19);
const FONT: &str = "Helvetica, Arial, sans-serif";
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub(super) const GREY: RGBColor = RGBColor(0x88, 0x88, 0x88);
/// Okabe and Ito's, which people with any colour vision can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x33, 0x33, 0x33),
];

type Point = (f64, f64);
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(super) fn colour(number: usize) -> RGBColor {
    COLOURS[number % COLOURS.len()]
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Line,
    Dashes,
    /// A line with a dot at each point.
    Beads,
    /// Faint dots.
    Dots,
    /// A rectangle between each two points.
    Boxes,
}

struct Series {
    /// Empty for none in the legend.
    name: String,
    mark: Mark,
    colour: RGBColor,
    points: Vec<Point>,
}

pub(super) struct Chart {
    x: (String, Scale),
    y: (String, Scale),
    /// In pixels, without the legend.
    size: (i32, i32),
    series: Vec<Series>,
}

impl Chart {
    /// One of half the page's width, with the title and the scale of each axis.
    pub(super) fn new(x: (&str, Scale), y: (&str, Scale)) -> Self {
        Self { x: (x.0.to_owned(), x.1), y: (y.0.to_owned(), y.1), size: (480, 300), series: Vec::new() }
    }

    /// One as wide as the page, for a bar at each of 0, 1, 2 and so on, of which the first name is the lowest.
    pub(super) fn of_bars(title: &str, names: Vec<String>) -> Self {
        let size = (984, 64 + 28 * names.len() as i32);
        Self { size, ..Self::new((title, Scale::FromZero), ("", Scale::Named(names))) }
    }

    /// With a further series, of which points that the scales cannot show are left out.
    pub(super) fn with(
        mut self,
        name: &str,
        (mark, colour): (Mark, RGBColor),
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        let shown = |&(x, y): &Point| self.x.1.can_show(x) && self.y.1.can_show(y);
        let points = Vec::from_iter(points);
        let whole = points.chunks(if mark == Mark::Boxes { 2 } else { 1 }).filter(|group| group.iter().all(shown));
        let points = Vec::from_iter(whole.flatten().copied());
        // A line through one point would not be seen.
        let mark = if mark == Mark::Line && points.len() == 1 { Mark::Beads } else { mark };
        if !points.is_empty() {
            self.series.push(Series { name: shortened(name, 40), mark, colour, points });
        }
        self
    }

    /// With an upright bar from zero to each point.
    pub(super) fn with_columns(self, colour: RGBColor, tops: impl IntoIterator<Item = Point>) -> Self {
        self.with("", (Mark::Boxes, colour), tops.into_iter().flat_map(|(x, y)| [(x - 0.4, 0.0), (x + 0.4, y)]))
    }

    /// With the `parts` of each bar laid end to end. Each part has a name, and a length for each bar.
    pub(super) fn with_stacks(mut self, parts: &[(&str, Vec<f64>)]) -> Self {
        for (number, (name, lengths)) in parts.iter().enumerate() {
            let corners = lengths.iter().enumerate().filter(|&(_, &length)| length > 0.0).flat_map(|(bar, length)| {
                let start: f64 = parts[..number].iter().map(|(_, lengths)| lengths[bar]).sum();
                [(start, bar as f64 - 0.35), (start + length, bar as f64 + 0.35)]
            });
            self = self.with(name, (Mark::Boxes, colour(number)), corners);
        }
        self
    }

    /// A figure with this `title` and `caption`, or nothing where there is nothing to draw.
    pub(super) fn figure(self, title: &str, caption: &str) -> Markup {
        let Some(svg) = self.svg() else { return Markup::default() };
        let file = format!("{}.svg", title.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "-"));
        html! {
            figure.wide[self.size.0 > 480] {
                div role="img" aria-label=(title) { (PreEscaped(&svg)) }
                figcaption {
                    strong { (title) "." } " " (caption) " "
                    a download=(file) href={ "data:image/svg+xml;base64," (BASE64_STANDARD.encode(&svg)) } { "SVG" }
                }
            }
        }
    }

    fn svg(&self) -> Option<String> {
        self.series.first()?;
        let (legend, mut svg) = (self.legend(), String::new());
        let above = legend.last().map_or(0, |&(_, (_, y))| y + TEXT.2 / 2);
        let size = ((PIXEL * self.size.0) as u32, (PIXEL * (self.size.1 + above)) as u32);
        let draw = |area: DrawingArea<SVGBackend<'_>, Shift>| {
            area.fill(&WHITE)?;
            draw_legend(&area, &legend)?;
            self.draw(&area.margin(PIXEL * (above + 8), PIXEL * 5, PIXEL * 5, PIXEL * 18))?;
            area.present()
        };
        draw(SVGBackend::with_string(&mut svg, size).into_drawing_area()).ok()?;
        Some(svg)
    }

    /// The named series, each with the place of its entry in pixels.
    fn legend(&self) -> Vec<(&Series, (i32, i32))> {
        let start = 16;
        let mut next = (start, TEXT.2 / 2);
        let entries = self.series.iter().filter(|series| !series.name.is_empty()).map(|series| {
            let width = 42 + text_width(series.name.chars().count());
            if next.0 > start && next.0 + width > self.size.0 {
                next = (start, next.1 + TEXT.2);
            }
            next.0 += width;
            (series, (next.0 - width, next.1))
        });
        entries.collect()
    }

    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = Axis::new(&self.x.1, points().map(|point| point.0));
        let y = Axis::new(&self.y.1, points().map(|point| point.1));
        let left = text_width(y.widest_label()) + if self.y.0.is_empty() { 16 } else { 38 };
        let mut builder = ChartBuilder::on(area);
        builder.x_label_area_size(PIXEL * 42).y_label_area_size(PIXEL * left);
        let mut chart = builder.build_cartesian_2d(x, y)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.x.0).y_desc(&self.y.0).label_style(text_style()).set_all_tick_mark_size(PIXEL * 4);
        mesh.axis_style(stroke(INK, 1)).bold_line_style(stroke(RGBColor(0xe8, 0xe8, 0xe8), 1));
        if matches!(self.y.1, Scale::Named(_)) {
            mesh.disable_y_mesh();
        }
        mesh.draw()?;
        for series in &self.series {
            let places = Vec::from_iter(series.points.iter().map(|point| chart.backend_coord(point)));
            draw_marks(&area.use_screen_coord(), series, places)?;
        }
        Ok(())
    }
}

fn draw_legend(area: &DrawingArea<SVGBackend<'_>, Shift>, entries: &[(&Series, (i32, i32))]) -> Drawn {
    entries.iter().try_for_each(|&(series, (x, y))| {
        let sample = match series.mark {
            Mark::Boxes => &[(8, -6), (20, 6)][..],
            Mark::Dots => &[(14, 0)],
            _ => &[(0, 0), (20, 0)],
        };
        draw_marks(
            area,
            series,
            sample.iter().map(|(right, down)| (PIXEL * (x + right), PIXEL * (y + down))).collect(),
        )?;
        let style = text_style().pos(Pos::new(HPos::Left, VPos::Center));
        area.draw_text(&series.name, &style, (PIXEL * (x + 27), PIXEL * y))
    })
}

fn draw_marks(area: &DrawingArea<SVGBackend<'_>, Shift>, series: &Series, mut places: Vec<(i32, i32)>) -> Drawn {
    let &Series { mark, colour, .. } = series;
    let dots = |places: &[(i32, i32)], opacity: f64| {
        places.iter().try_for_each(|&place| area.draw(&Circle::new(place, 3 * PIXEL, colour.mix(opacity).filled())))
    };
    match mark {
        Mark::Line => area.draw(&PathElement::new(places, stroke(colour, 2))),
        Mark::Beads => dots(&places, 1.0).and(area.draw(&PathElement::new(places, stroke(colour, 2)))),
        Mark::Dashes => {
            places.dedup();
            area.draw(&plotters::element::DashedPathElement::new(places, 6 * PIXEL, 4 * PIXEL, stroke(colour, 2)))
        }
        Mark::Dots => dots(&places, 0.3),
        Mark::Boxes => {
            places.as_chunks().0.iter().try_for_each(|&corners| area.draw(&Rectangle::new(corners, colour.filled())))
        }
    }
}

fn stroke(colour: RGBColor, pixels: i32) -> ShapeStyle {
    colour.stroke_width((PIXEL * pixels) as u32)
}

/// The SVG backend divides a font's size by 1.24.
fn text_style() -> TextStyle<'static> {
    (FONT, 1.24 * f64::from(PIXEL * TEXT.0)).into_font().color(&INK)
}

fn text_width(characters: usize) -> i32 {
    (TEXT.1 * characters as f64) as i32
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn scales() -> impl Strategy<Value = Scale> {
        prop::sample::select(vec![Scale::Linear, Scale::FromZero, Scale::Whole, Scale::Log, Scale::LogAt(vec![1.0])])
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(2000) })]

        #[test]
        fn any_numbers_give_a_small_plot(
            (x, y) in (scales(), scales()),
            points in prop::collection::vec((prop::num::f64::ANY, prop::num::f64::ANY), 0..4),
            mark in prop::sample::select(vec![Mark::Line, Mark::Dashes, Mark::Boxes]),
            nudge in prop::sample::select(vec![1.0, 1.0 + 1e-15, 1.0 + 2e-7, 5.0]),
        ) {
            let twins = points.iter().flat_map(|&(x, y)| [(x, y), (x * nudge, y * nudge)]);
            let chart = Chart::new(("x", x), ("y", y)).with("<b>", (mark, INK), twins);
            prop_assert_eq!(chart.svg().is_some(), !chart.series.is_empty());
            let svg = chart.svg().unwrap_or_default();
            prop_assert!(svg.len() < 200_000 && !svg.contains("NaN") && !svg.contains("inf") && !svg.contains("<b>"));
        }
    }
}
