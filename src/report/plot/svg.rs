//! A plot as SVG.

use super::Picture;
use crate::report::escape::xml;
use unicode_width::UnicodeWidthStr;

/// Okabe and Ito's colours, which stay apart for the colour-blind.
pub const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES: [&str; 3] = ["none", "7 4", "2 3"];
const SIZE: [f64; 2] = [560.0, 360.0];
const TOP: f64 = 40.0;
/// Up to this many points on a curve are each marked.
const FEW_POINTS: usize = 40;

pub fn svg_document(width: f64, height: f64, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"sans-serif\" font-size=\"13\" \
         text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" \
         fill=\"white\"/>\n{body}</svg>"
    )
}

impl Picture {
    pub fn svg(&self) -> String {
        let [across, upright] = self.axes.each_ref().map(|axis| axis.ticks());
        let left =
            24.0 + 8.0 * upright.iter().map(|(_, label)| label.len()).max().unwrap_or(0) as f64;
        let right = left + SIZE[0];
        let bottom = TOP + SIZE[1];
        let place = |[x, y]: [f64; 2]| (left + x * SIZE[0], bottom - y * SIZE[1]);
        let text = |x: f64, y: f64, anchor: &str, text: &str| {
            format!(
                "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n",
                xml(text)
            )
        };
        let mut body = String::new();
        for (share, label) in &across {
            let x = place([*share, 0.0]).0;
            body += &format!(
                "<path d=\"M{x:.1} {TOP}V{bottom}\" stroke=\"#e4e4e4\"/>{}",
                text(x, bottom + 20.0, "middle", label)
            );
        }
        for (share, label) in &upright {
            let y = place([0.0, *share]).1;
            body += &format!(
                "<path d=\"M{left} {y:.1}H{right}\" stroke=\"#e4e4e4\"/>{}",
                text(left - 8.0, y + 4.5, "end", label)
            );
        }
        body += &format!(
            "<path d=\"M{left} {TOP}H{right}V{bottom}H{left}z\" fill=\"none\" \
             stroke=\"#222222\"/>\n"
        );
        body += &(text(left + SIZE[0] / 2.0, bottom + 44.0, "middle", &self.variable)
            + &text(right, TOP - 12.0, "end", &self.remark));
        for (index, curve) in self.curves.iter().enumerate() {
            let colour = COLOURS[index % COLOURS.len()];
            let dashes = DASHES[index / COLOURS.len() % DASHES.len()];
            let pen = format!(
                "fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\" \
                 stroke-dasharray=\"{dashes}\""
            );
            for run in self.runs(curve) {
                let points: Vec<_> = run.iter().map(|point| place(*point)).collect();
                let listed: Vec<_> = points.iter().map(|(x, y)| format!("{x:.2},{y:.2}")).collect();
                body += &format!(
                    "<polyline points=\"{}\" {pen} stroke-linejoin=\"round\"/>\n",
                    listed.join(" ")
                );
                for (x, y) in
                    points.iter().filter(|_| curve.points.len() <= FEW_POINTS || run.len() == 1)
                {
                    body += &format!(
                        "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"3\" fill=\"{colour}\"/>\n"
                    );
                }
            }
            let y = TOP + 10.0 + 22.0 * index as f64;
            body += &format!(
                "<path d=\"M{} {y}h24\" {pen}/>{}",
                right + 16.0,
                text(right + 46.0, y + 4.5, "start", &curve.name)
            );
        }
        let legend =
            8.0 * self.curves.iter().map(|curve| curve.name.width()).max().unwrap_or(0) as f64;
        svg_document(
            right + 60.0 + legend,
            (bottom + 60.0).max(TOP + 22.0 * (self.curves.len() + 1) as f64),
            &body,
        )
    }
}
