"""Results as people read them: in a terminal, on an offline HTML page or in a notebook.

`format`, `style` and `page` are the shared building blocks. Each study has its text tables in
`tables`, its opening sentences in `conclusions`, and its page and notebook output in `pages`.
"""
