"""One module for each kind of result, which `workflows.results` finds by the result's type.

Each has `facts(result)` for programs and `text(result)` for people. One that has a page has
`scene(result, level)`. One that can be written has `files(result)` for a folder, or `lines(result)` for a CSV.
"""
