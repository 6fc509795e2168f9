"""The report's settings, and saving it in each form."""

from functools import partial

from linkcausal_gui.pages.export.jobs import ExportJobs, save_html, save_pdf, save_word
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, label, row, set_role
from linkcausal_gui.widgets.controls import CheckBox, Entry, NumberEntry, edits
from linkcausal_gui.widgets.messages import Explanation

_USUAL_SMALL_COUNT = 10
_FORMS = (
    ("HTML", save_html, "Web page (*.html)"),
    ("PDF", save_pdf, "PDF (*.pdf)"),
    ("Word", save_word, "Word (*.docx)"),
)
_ABOUT = "A summary, the methods, every table and plot, and a RECORD and GUILD checklist."


class ReportCard(Card):
    """The report's title and disclosure settings, and a button for each format."""

    def __init__(self, workspace: Workspace, jobs: ExportJobs) -> None:
        self._document, self._result = workspace.document, workspace.stages.results
        self._title = Entry("Title of the report", lambda text: self._set("title", text or None), "Optional")
        self._suppress = CheckBox("Hide counts under", self._hide_counts)
        self._size = NumberEntry(
            "Smallest count shown", partial(self._set, "suppress_below"), str(_USUAL_SMALL_COUNT)
        )
        self._size.setFixedWidth(56)
        self._pairs = CheckBox("Include example pairs of records", partial(self._set, "example_pairs"))
        self._privacy = label()
        self._buttons = [
            button(f"Save as {form}…", partial(jobs.ask, job, "report", filters), "" if at else "primary")
            for at, (form, job, filters) in enumerate(_FORMS)
        ]
        super().__init__(
            "Report",
            Explanation(workspace, _ABOUT, "export#the-report"),
            row(label("Title", wrap=False), edits(self._title, "report.title")),
            row(self._suppress, edits(self._size, "report.suppress_below"), None),
            edits(self._pairs, "report.example_pairs"),
            row(*self._buttons, None),
            self._privacy,
        )
        self.body.setSpacing(5)

    def refresh(self) -> None:
        """Show the study's settings, and say what the report will disclose."""
        settings = self._document.study.report
        self._title.show_text(settings.title)
        self._suppress.setChecked(settings.suppress_below > 0)
        self._size.show_value(settings.suppress_below or None)
        self._pairs.setChecked(settings.example_pairs)
        if settings.example_pairs:
            text = "The report will show people's identifiers. Keep it in the secure room."
        else:
            text = "The report holds no identifier and no single record."
            if settings.suppress_below > 1:
                text += f" Other counts are rounded down to a multiple of {settings.suppress_below}."
        self._privacy.setText(text)
        set_role(self._privacy, "warning" if settings.example_pairs else "good")
        for each in self._buttons:
            each.setEnabled(self._result.state in ("done", "running"))

    def _set(self, key: str, value: object) -> None:
        self._document.set(("report", key), value)

    def _hide_counts(self, hide: bool) -> None:
        self._set("suppress_below", _USUAL_SMALL_COUNT if hide else None)
