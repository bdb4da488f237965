"""What each relation and column means. The models hold the text; views borrow it."""

from efkb.schema.models import metadata
from efkb.schema.views import View


def view_column_comment(view: View, column: str) -> str:
    if column in view.comments:
        return view.comments[column]
    for name in view.comments_from:
        columns = metadata.tables[name].columns
        if column in columns:
            return str(columns[column].comment)
    raise KeyError(f"No comment for {view.name}.{column}")
