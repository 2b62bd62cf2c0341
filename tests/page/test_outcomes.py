from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from offing.runner.standalone import standalone_html


def cell(code, *texts):
    outputs = [new_output("display_data", {"text/markdown": text}) for text in texts]
    return new_code_cell(code, outputs=outputs)


def test_a_study_gives_its_outcome_before_its_code_and_the_lesson_does_not():
    notebook = new_notebook(
        cells=[
            new_markdown_cell("# Title"),
            cell("lesson_code", "Lesson result"),
            new_markdown_cell("## Does it hold?\n\n### A question"),
            cell("study_code", "Study outcome", "Study detail"),
            cell("listing_code", "```python\nlisted_source\n```"),
            cell("silent_code"),
        ]
    )
    page = standalone_html(notebook)
    order = ["lesson_code", "Lesson result", "A question", "Study outcome", "study_code"]
    order += ["Study detail", "listing_code", "listed_source", "silent_code"]
    assert sorted(order, key=page.index) == order
    assert page.count("Study outcome") == 1
    assert len(notebook.cells[3].outputs) == 2
