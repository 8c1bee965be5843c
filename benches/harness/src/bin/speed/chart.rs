//! Draws each file's speed over the reference's as an SVG bar chart.

use crate::codec::Headlines;

const ROW: usize = 20;
const TOP: usize = 52;
const LABELS: f64 = 130.0;
const PANEL: f64 = 310.0;
/// Pixels for a ratio of one.
const SCALE: f64 = 90.0;

pub fn draw(sets: &[Headlines]) -> String {
    let rows: Vec<_> = sets.iter().flatten().collect();
    let (width, bottom) = (LABELS + 2.0 * PANEL, TOP + ROW * rows.len());
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{}" font-family="sans-serif" font-size="12">"#,
            bottom + 28
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        text(
            10.0,
            20,
            r#"font-size="14" font-weight="bold""#,
            "Speed on one core, as a multiple of Google's tuned C++",
        ),
    ];
    for (row, (name, _)) in rows.iter().enumerate() {
        svg.push(text(LABELS - 8.0, TOP + ROW * row + 14, r#"text-anchor="end""#, name));
    }
    for (panel, (title, colour)) in
        [("Compress", "#2a6fb0"), ("Decompress", "#2a8f6a")].into_iter().enumerate()
    {
        let left = LABELS + PANEL * panel as f64;
        svg.push(text(left, TOP - 6, r#"font-weight="bold""#, title));
        for (row, (_, ratios)) in rows.iter().enumerate() {
            let (top, length) = (TOP + ROW * row + 3, SCALE * ratios[panel].min(3.0));
            svg.push(format!(
                r#"<rect x="{left}" y="{top}" width="{length:.1}" height="14" fill="{colour}"/>"#
            ));
            svg.push(text(
                left + length.max(SCALE) + 5.0,
                top + 11,
                "",
                &format!("{:.2}", ratios[panel]),
            ));
        }
        let par = left + SCALE;
        svg.push(format!(
            r#"<path d="M{par} {TOP}V{}" stroke="black" stroke-dasharray="3 2"/>"#,
            bottom + 4
        ));
        svg.push(text(par, bottom + 18, r#"text-anchor="middle""#, "the reference"));
    }
    svg.join("\n") + "\n</svg>\n"
}

fn text(x: f64, y: usize, style: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.1}" y="{y}" {style}>{words}</text>"#)
}
