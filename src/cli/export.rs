//! `qbd export`.

use std::io::IsTerminal;

use super::arguments::{Export, Flags, Target};
use super::printer::Printer;
use super::run;
use crate::base::files::write_whole;
use crate::base::{Error, Result};
use crate::eval::{Event, Medium, Session};
use crate::model::Extent;
use crate::report;
use crate::report::{Diagram, Format};

const DIAGRAM_LEVELS: u32 = 4;
/// Enough for a double to be read back as the nearest one.
const DIGITS: usize = 17;

pub fn write(
    session: &mut Session,
    export: &Export,
    flags: &Flags,
    printer: &mut Printer,
) -> Result<()> {
    let medium = match export.to {
        Target::Svg => Some(Medium::Svg),
        Target::Pdf => Some(Medium::Pdf),
        Target::Png => Some(Medium::Png),
        Target::Tikz => Some(Medium::Tikz),
        _ => None,
    };
    let is_binary = matches!(medium, Some(Medium::Pdf | Medium::Png));
    if is_binary && export.output.is_none() && std::io::stdout().is_terminal() {
        return Err(Error::new("a terminal cannot show a PDF or PNG file")
            .help("name a file for it with `-o`"));
    }
    run::declarations(session, &export.file, flags, printer)?;
    let digits = *session.options.digits.get_or_insert(DIGITS);
    let is_diagram = medium.is_some() || export.to == Target::Dot;
    let asked = export.levels.or(is_diagram.then_some(DIAGRAM_LEVELS));
    let model =
        session.model(asked.unwrap_or(0), &mut |event, sources| printer.event(event, sources))?;
    let all = (model.extent == Extent::Finite && model.cut.is_none()).then_some(model.levels.len());
    let levels = || {
        asked.map(|asked| asked as usize).into_iter().chain(all).min().ok_or_else(|| {
            Error::new("the model is unbounded, and this needs an end")
                .help("choose how many levels to keep, as in `--levels 100`")
        })
    };
    let blocks = |format| {
        report::blocks(&model, if model.cut.is_some() { levels()? } else { 0 }, format, digits)
    };
    let diagram = || Diagram::new(&model, levels()?, (!export.numbers).then_some(&session.program));
    let bytes = match medium {
        Some(medium) => {
            let (scene, crowded) = diagram()?.scene()?;
            for warning in crowded.into_iter().chain(scene.lacks(medium)) {
                printer.event(Event::Warning(warning), &session.sources)?;
            }
            scene.file(medium)?
        }
        None => {
            let text = match export.to {
                Target::Prism => report::prism(&model, levels()?, digits)?,
                Target::Latex => blocks(Format::Latex)?,
                Target::Csv => blocks(Format::Csv)?,
                Target::Matlab => blocks(Format::Matlab)?,
                Target::Numpy => blocks(Format::Numpy)?,
                Target::Dot | Target::Svg | Target::Pdf | Target::Png | Target::Tikz => {
                    diagram()?.dot()
                }
            };
            (text + "\n").into()
        }
    };
    match &export.output {
        Some(path)
            if path
                .canonicalize()
                .is_ok_and(|path| export.file.canonicalize().is_ok_and(|own| own == path)) =>
        {
            Err(Error::new("this would write over the script itself")
                .help("give `--output` another name"))
        }
        Some(path) => write_whole(path, &bytes),
        None => printer.bytes(&bytes),
    }
}
