"""A page as a user sees it: regions by their names."""

import re


def page_of(cli, program, **how):
    trace = cli.record(program, **how)
    cli("view", trace, "-o", trace.with_suffix(".html"))
    return trace.with_suffix(".html")


class Viewer:
    def __init__(self, page):
        self.page = page
        names = ("Source", "Variables", "Stack", "Why", "Timeline", "Output")
        self.source, self.variables, self.stack, self.why, self.timeline, self.output = (
            page.get_by_role("region", name=name, exact=True) for name in names
        )
        self.current = self.source.locator("[aria-current=true]")
        self.step = page.get_by_label("Step", exact=True)

    def line(self, text):
        return self.source.locator(".line").filter(has=self.page.locator(".text", has_text=text))

    def go_to_line(self, text):
        self.line(text).locator(".text").click()
        self.current.filter(has=self.page.locator(".text", has_text=text)).wait_for()

    def variable(self, name):
        named = self.page.locator(".name", has_text=re.compile(f"^{re.escape(name)}$"))
        return self.variables.locator(".variable").filter(has=named)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, *keys):
        self.current.wait_for()
        for key in keys:
            self.page.keyboard.press(key)

    def watch(self, expression):
        self.page.get_by_label("Watch an expression").fill(expression)
        self.page.keyboard.press("Enter")
        return self.variable(expression)
