"""The page's files, and the routes that only the page uses. They are no part of the API."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse

from analysis.errors import InputError
from studies.api.loading import open_run
from studies.api.previews import objective_axes, sliders
from studies.api.shown import view_of
from studies.api.study import has_linkage
from studies.files.text import decode
from studies.files.toml import at_line
from studies.requirements.inventions import view_in
from studies.service.api import Known, Results, as_json
from studies.service.requests import StudyText, admit
from studies.views import report

router = APIRouter(include_in_schema=False)
_WEB = Path(__file__).parent / "web"


@router.get("/")
def index() -> FileResponse:
    return FileResponse(_WEB / "page.html")


@router.get("/static/{name}")
def static(name: str) -> FileResponse:
    files = {
        path.name: path for path in (*_WEB.iterdir(), *report.WEB.iterdir(), report.plotly_script())
    }
    if name not in files:
        raise HTTPException(404, "there is no such file.")
    return FileResponse(files[name], headers={"Cache-Control": "no-cache"})


@router.post("/page/text", response_class=PlainTextResponse)
async def text(request: Request) -> str:
    """A file that the user opens, in whatever encoding it was saved."""
    return decode(await request.body())


@router.post("/page/view")
def view(request: StudyText, pictures: bool = True) -> Response:
    """A fault in the study is the page's usual answer while someone types, so it is no refusal."""
    answer: dict[str, Any] = {"searches": False}
    try:
        study = admit(request.study)
        if has_linkage(study):
            answer = {
                "sliders": sliders(study, request.study),
                "searches": bool(objective_axes(study)),
            }
        with at_line(request.study):
            result = study.analyze()
        answer["view"] = view_of(result, pictures)
    except InputError as error:
        answer["error"] = {"message": str(error), "line": error.line}
    return as_json(answer)


@router.get("/page/jobs/{job}")
def job_view(job: Known, folder: Results) -> Response:
    return as_json(view_in(folder) if job.kind == "invent" else view_of(open_run(folder)))
