//! `qbd export`.

use super::arguments::{Export, Flags, Target};
use super::printer::Printer;
use super::run;
use crate::base::files::write_whole;
use crate::base::{Error, Result};
use crate::eval::Session;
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
    run::declarations(session, &export.file, flags, printer)?;
    let digits = *session.options.digits.get_or_insert(DIGITS);
    let asked =
        export.levels.or(matches!(export.to, Target::Dot | Target::Svg).then_some(DIAGRAM_LEVELS));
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
    let text = match export.to {
        Target::Dot => Diagram::new(&model, levels()?)?.dot(),
        Target::Svg => Diagram::new(&model, levels()?)?.svg(),
        Target::Prism => report::prism(&model, levels()?, digits)?,
        Target::Latex => blocks(Format::Latex)?,
        Target::Csv => blocks(Format::Csv)?,
        Target::Matlab => blocks(Format::Matlab)?,
        Target::Numpy => blocks(Format::Numpy)?,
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
        Some(path) => write_whole(path, (text + "\n").as_bytes()),
        None => printer.line(&text),
    }
}
