"""What a volunteer is sent while answering questions."""

from core.notices import Notice


class QuestionAsked(Notice):
    """Says back the answers that were just stored, and asks the next question if there is one."""

    sheet_id: int
    asks: int | None  # the question's number
    stored: tuple[int, ...] = ()  # numbers of questions
    refusals: tuple[str, ...] = ()  # why other answers were not
    case_id: int | None = None  # that the answers have just opened, or been added to
    ends: bool = False  # the questions that were being asked are over
