//! The few SVG elements that the plots need.

use crate::cli::input::printable;

const LONGEST_LABEL: usize = 28;
pub const INK: &str = "#222222";
pub const FAINT: &str = "#dddddd";

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// How a text is set.
#[derive(Clone, Copy)]
pub struct Style {
    pub size: f64,
    pub anchor: Anchor,
    /// Reads upwards.
    pub turned: bool,
    pub ink: &'static str,
}

impl Style {
    pub const fn new(size: f64, anchor: Anchor) -> Self {
        Style { size, anchor, turned: false, ink: INK }
    }

    pub const fn turned(self) -> Self {
        Style { turned: true, ..self }
    }
}

pub struct Svg(String);

impl Svg {
    pub fn new(width: f64, height: f64, title: &str) -> Svg {
        let mut svg = Svg(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"sans-serif\" fill=\"{INK}\" \
             shape-rendering=\"crispEdges\">\n<title>{}</title>\n",
            escape(title)
        ));
        svg.rect((0.0, 0.0), (width, height), "white");
        svg.text((width / 2.0, 24.0), Style::new(15.0, Anchor::Middle), title);
        svg
    }

    pub fn rect(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), fill: &str) {
        self.0 += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{fill}\"/>\n"
        );
    }

    pub fn line(&mut self, points: &[(f64, f64)]) {
        let points: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.0 += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{INK}\"/>\n",
            points.join(" ")
        );
    }

    /// One that points down to its `tip`, and is as wide as it is high.
    pub fn triangle(&mut self, (x, y): (f64, f64), height: f64, fill: &str) {
        let half = height / 2.0;
        self.0 += &format!(
            "<path d=\"M{x:.1} {y:.1}l{:.1} {:.1}h{height:.1}z\" fill=\"{fill}\" shape-rendering=\"auto\"/>\n",
            -half, -height
        );
    }

    /// `at` is level with the middle of the letters.
    pub fn text(&mut self, (x, y): (f64, f64), style: Style, text: &str) {
        let anchor = ["start", "middle", "end"][style.anchor as usize];
        let turn = if style.turned {
            format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"")
        } else {
            String::new()
        };
        let fill =
            if style.ink == INK { String::new() } else { format!(" fill=\"{}\"", style.ink) };
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"{}\" text-anchor=\"{anchor}\"{turn}{fill}>{}</text>\n",
            y + 0.35 * style.size,
            style.size,
            escape(text)
        );
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

/// An ID from a table, cut to fit beside a picture.
pub fn label(id: &[u8]) -> String {
    let id = if let [b'\'', guarded @ ..] = id { guarded } else { id };
    let text = printable(id);
    if text.chars().count() > LONGEST_LABEL {
        text.chars().take(LONGEST_LABEL - 1).chain(['…']).collect()
    } else {
        text
    }
}

/// About the most that a text of this `size` takes.
pub fn text_width(text: &str, size: f64) -> f64 {
    0.66 * size * text.chars().count() as f64
}

fn escape(text: &str) -> String {
    let text =
        text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}")
}

/// The least of 1, 2, 5, 10, 20, ... times `unit` that is at least `least`.
pub fn round_step(unit: i64, least: i64) -> i64 {
    let steps = (0..19)
        .flat_map(|power| [1_i64, 2, 5].map(|digit| digit.saturating_mul(10_i64.pow(power))));
    steps.map(|step| step.saturating_mul(unit)).find(|&step| step >= least).unwrap_or(i64::MAX)
}

/// The number 1, in millionths.
pub const WHOLE: i64 = 1_000_000;

pub fn millionths(value: f64) -> i64 {
    (value * 1e6).round() as i64
}

/// Millionths, with no needless zeros.
pub fn decimal(millionths: i64) -> String {
    format!("{:.6}", millionths as f64 / 1e6).trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub fn with_commas(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", with_commas(count / 1000), count % 1000)
    }
}
