package main

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bazelbuild/buildtools/build"
	"github.com/bazelbuild/buildtools/labels"
)

// A symbol is a rule, a macro or a provider.
type symbol struct {
	name, doc  string
	isProvider bool
	fields     []field
}

// A field is an attribute, a parameter, or a field of a provider.
type field struct {
	name, doc    string
	defaultValue string // empty if it is required
}

// zeroValues gives the default of each type of attribute, for an attribute that does not set its own.
var zeroValues = map[string]string{
	"attr.bool": "False", "attr.label": "None", "attr.label_list": "[]", "attr.string": `""`, "attr.string_list": "[]",
}

// A module is a parsed .bzl file.
type module struct {
	root string
	*build.File
}

func readModule(root, name string) (module, error) {
	data, err := os.ReadFile(filepath.Join(root, name))
	if err != nil {
		return module{}, err
	}
	file, err := build.ParseBzl(name, data)
	return module{root, file}, err
}

// resolve follows a name through assignments and loads to what it stands for.
func (m module) resolve(expr build.Expr) (module, build.Expr, error) {
	ident, ok := expr.(*build.Ident)
	if !ok {
		return m, expr, nil
	}
	for _, stmt := range m.Stmt {
		switch stmt := stmt.(type) {
		case *build.DefStmt:
			if stmt.Name == ident.Name {
				return m, stmt, nil
			}
		case *build.AssignExpr:
			if build.FormatString(stmt.LHS) == ident.Name {
				return m.resolve(stmt.RHS)
			}
		case *build.LoadStmt:
			if i := slices.IndexFunc(stmt.To, func(to *build.Ident) bool { return to.Name == ident.Name }); i >= 0 {
				label := labels.ParseRelative(stmt.Module.Value, path.Dir(m.Path))
				loaded, err := readModule(m.root, path.Join(label.Package, label.Target))
				if err != nil {
					return m, nil, err
				}
				return loaded.resolve(stmt.From[i])
			}
		}
	}
	return m, nil, fmt.Errorf("%s does not define %s", m.Path, ident.Name)
}

// entries returns the entries of a dict, or of several dicts that are joined by "|".
func (m module) entries(expr build.Expr) ([]*build.KeyValueExpr, error) {
	m, expr, err := m.resolve(expr)
	if err != nil {
		return nil, err
	}
	switch expr := expr.(type) {
	case *build.DictExpr:
		return expr.List, nil
	case *build.BinaryExpr:
		left, leftErr := m.entries(expr.X)
		right, rightErr := m.entries(expr.Y)
		return slices.Concat(left, right), cmp.Or(leftErr, rightErr)
	}
	return nil, fmt.Errorf("%s: cannot read %s as a dict", m.Path, build.FormatString(expr))
}

func readExports(root, name string) ([]symbol, error) {
	entryPoint, err := readModule(root, name)
	if err != nil {
		return nil, err
	}
	var symbols []symbol
	for _, stmt := range entryPoint.Stmt {
		export, ok := stmt.(*build.AssignExpr)
		if !ok {
			continue
		}
		m, definition, err := entryPoint.resolve(export.RHS)
		if wrapped := wrappedRule(definition); wrapped != nil {
			m, definition, err = m.resolve(wrapped)
		}
		var s symbol
		switch definition := definition.(type) {
		case *build.DefStmt:
			s = readMacro(definition)
		case *build.CallExpr:
			s, err = m.readCall(build.NewRule(definition))
		}
		if err != nil {
			return nil, err
		}
		s.name = build.FormatString(export.LHS)
		symbols = append(symbols, s)
	}
	return symbols, nil
}

// wrappedRule returns the rule that a macro ends by calling, if the macro takes only that rule's attributes.
// The rule's doc strings then describe both.
func wrappedRule(definition build.Expr) build.Expr {
	def, ok := definition.(*build.DefStmt)
	if !ok || len(def.Params) != 2 || build.FormatString(def.Params[1]) != "**kwargs" {
		return nil
	}
	if call, ok := def.Body[len(def.Body)-1].(*build.CallExpr); ok {
		return call.X
	}
	return nil
}

func (m module) readCall(call *build.Rule) (symbol, error) {
	s := symbol{doc: call.AttrString("doc"), isProvider: call.Kind() == "provider"}
	entries, err := m.entries(cmp.Or(call.Attr("attrs"), call.Attr("fields")))
	for _, entry := range entries {
		f := field{name: stringOf(entry.Key), doc: stringOf(entry.Value)}
		if value, ok := entry.Value.(*build.CallExpr); ok {
			attr := build.NewRule(value)
			f.doc = attr.AttrString("doc")
			if attr.AttrLiteral("mandatory") != "True" {
				f.defaultValue = cmp.Or(attr.AttrLiteral("default"), zeroValues[attr.Kind()])
			}
		}
		if !strings.HasPrefix(f.name, "_") {
			s.fields = append(s.fields, f)
		}
	}
	slices.SortFunc(s.fields, func(a, b field) int { return cmp.Compare(a.name, b.name) })
	return s, err
}

// readMacro takes each parameter's line from the "Args:" part of the doc string.
func readMacro(def *build.DefStmt) symbol {
	doc, args, _ := strings.Cut(stringOf(def.Body[0]), "Args:")
	s := symbol{doc: strings.TrimSpace(strings.ReplaceAll(doc, "\n    ", "\n"))}
	for _, param := range def.Params {
		name, defaultValue, _ := strings.Cut(build.FormatString(param), " = ")
		if strings.HasPrefix(name, "**") {
			defaultValue = "{}"
		}
		_, rest, _ := strings.Cut(args, " "+name+": ")
		line, _, _ := strings.Cut(rest, "\n")
		s.fields = append(s.fields, field{name, line, defaultValue})
	}
	return s
}

func stringOf(expr build.Expr) string {
	if text, ok := expr.(*build.StringExpr); ok {
		return text.Value
	}
	return ""
}
