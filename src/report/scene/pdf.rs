//! A scene as one page of PDF. Letters are outlines, so the file needs no font.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Pdf, Rect, Ref};

use super::outlines::Step;
use super::{Colour, Point, Scene, short};

impl Scene {
    fn content(&self) -> Content {
        let place = |[x, y]: Point| {
            [x - self.page.low[0], self.page.high[1] - y].map(|length| short(length) as f32)
        };
        let shares = |colour: Colour| colour.parts().map(|part| f32::from(part) / 255.0);
        let mut content = Content::new();
        content.set_line_join(LineJoinStyle::RoundJoin);
        for outline in self.outlines() {
            if let Some([red, green, blue]) = outline.fill.map(shares) {
                content.set_fill_rgb(red, green, blue);
            }
            if let Some(pen) = outline.pen {
                let [red, green, blue] = shares(pen.colour);
                content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
                content.set_dash_pattern(pen.dashes.iter().map(|length| *length as f32), 0.0);
            }
            for step in outline.steps {
                match step {
                    Step::Move(to) => content.move_to(place(to)[0], place(to)[1]),
                    Step::Line(to) => content.line_to(place(to)[0], place(to)[1]),
                    Step::Cubic(points) => {
                        let [[x1, y1], [x2, y2], [x, y]] = points.map(place);
                        content.cubic_to(x1, y1, x2, y2, x, y)
                    }
                    Step::Close => content.close_path(),
                };
            }
            match (outline.fill, outline.pen) {
                (Some(_), Some(_)) => content.fill_nonzero_and_stroke(),
                (Some(_), None) => content.fill_nonzero(),
                (None, _) => content.stroke(),
            };
        }
        content
    }

    pub(super) fn pdf(&self) -> Vec<u8> {
        let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
        let packed = packer.write_all(&self.content().finish()).and_then(|()| packer.finish());
        let [catalog, pages, only, stream] = [1, 2, 3, 4].map(Ref::new);
        let [width, height] = self.page.size().map(|length| short(length) as f32);
        let mut pdf = Pdf::new();
        // pdfTeX warns of any picture in a version above its own.
        pdf.set_version(1, 4);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([only]).count(1);
        let mut page = pdf.page(only);
        page.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(stream);
        page.resources().finish();
        page.finish();
        pdf.stream(stream, &packed.expect("memory takes any bytes")).filter(Filter::FlateDecode);
        pdf.finish()
    }
}
