// Reference writes docs/rule-reference.md from the doc strings of the rules. It parses the .bzl files
// itself, following each public name through loads and assignments, so it needs no Bazel.
// Run it from the root of the repository:
//
//	go run ./tools/reference
package main

import (
	"cmp"
	"fmt"
	"log"
	"os"
	"strings"
)

const page = "docs/rule-reference.md"

var entryPoints = []string{"rules/defs.bzl", "rules/repositories.bzl"}

func main() {
	text, err := render(".")
	if err == nil {
		err = os.WriteFile(page, []byte(text), 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func render(root string) (string, error) {
	var out strings.Builder
	out.WriteString("# Rule reference\n\n<!-- Written by tools/format from the doc strings in rules/private. -->\n\n")
	out.WriteString("[rules.md](rules.md) shows how these fit together.\n")
	for _, entryPoint := range entryPoints {
		symbols, err := readExports(root, entryPoint)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&out, "\n## `@rules_cudalink//%s`\n", strings.Replace(entryPoint, "/", ":", 1))
		for _, s := range symbols {
			if err := s.write(&out); err != nil {
				return "", err
			}
		}
	}
	return out.String(), nil
}

func (s symbol) write(out *strings.Builder) error {
	if s.doc == "" {
		return fmt.Errorf("%s has no doc string", s.name)
	}
	fmt.Fprintf(out, "\n### %s\n\n%s\n\n", s.name, s.doc)
	if s.isProvider {
		out.WriteString("| Field | Meaning |\n|---|---|\n")
	} else {
		out.WriteString("| Attribute | Default | Meaning |\n|---|---|---|\n")
	}
	for _, f := range s.fields {
		if f.doc == "" {
			return fmt.Errorf("%s of %s has no doc string", f.name, s.name)
		}
		if s.isProvider {
			fmt.Fprintf(out, "| `%s` | %s |\n", f.name, f.doc)
		} else {
			fmt.Fprintf(out, "| `%s` | %s | %s |\n", f.name, cmp.Or(code(f.defaultValue), "required"), f.doc)
		}
	}
	return nil
}

func code(text string) string {
	if text == "" {
		return ""
	}
	return "`" + text + "`"
}
