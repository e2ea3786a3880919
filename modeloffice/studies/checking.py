"""Reading and validating every input to a study, without running it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import attrs

from modeloffice.errors import InputError
from modeloffice.office.office import Office
from modeloffice.reports import appendix
from modeloffice.reports.blocks import Block, Figure, Figures, Page, Paragraph, Report
from modeloffice.studies.cases import Plan
from modeloffice.studies.record import file_name
from modeloffice.studies.side_by_side import trial
from modeloffice.studies.study import Study
from modeloffice.studies.vetting import Vetting
from modeloffice.workers import Workers


@attrs.frozen(eq=False)
class Checked:
    """What a valid study holds."""

    study: Study
    data_summary: Mapping[str, Mapping[str, float]]
    """Each line's totals at time 0, to reconcile with the office's own records."""
    notes: tuple[str, ...]
    """What was skipped, rounded or assumed in reading."""

    def report(self) -> Report:
        study, settings = self.study, self.study.settings
        figures = [
            Figure("Scenarios", study.scenarios().count, "integer"),
            Figure("Years", settings.years, "integer"),
            Figure("Sensitivities", len(settings.sensitivity), "integer"),
        ]
        files = ", ".join(file_name(path, study.folder) for path in study.input_files)
        blocks: list[Block] = [Figures("Study", figures)]
        if self.data_summary:
            blocks += appendix.data_page(self.data_summary).blocks
        blocks.append(Paragraph(f"Files read: {files or 'none'}."))
        return Report(settings.title, study.source, [Page("Check", blocks)], self.notes)


def check(study: Study) -> Checked:
    """Raise one error with the faults of every file, or else say what the study holds."""
    settings = study.settings
    _together([study.scenarios, *(partial(study.line, n) for n in range(len(settings.business)))])
    source, investor = study.scenarios(), study.investor()
    # A few scenarios show what only meets at the start of a run, such as an asset in the mix.
    sample = source.block(0, min(source.count, 2))
    outcomes = investor.projector(sample).outcomes(investor.strategy)
    if settings.office or settings.fund:
        trial(study)
    vetting = Vetting(study.detached(), Workers(1))
    plans = [Plan.of(variation) for variation in settings.sensitivity]
    _together([partial(vetting.valid_points, plan) for plan in plans])
    settings.optimise.space(sample.assets)
    books = investor.books(source.years) if isinstance(investor, Office) else {}
    notes = (*study.notes, *outcomes.notes, *(x for book in books.values() for x in book.notes))
    summary = {name: book.data_summary for name, book in books.items()}
    return Checked(study, summary, tuple(dict.fromkeys(notes)))


def _together(checks: Sequence[Callable[[], object]]) -> None:
    faults = []
    for each in checks:
        try:
            each()
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
