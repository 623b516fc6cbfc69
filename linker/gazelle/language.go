// Package gazelle is a Gazelle extension that writes and maintains a cuda_archive_import rule for
// each archive in a source tree.
//
// A thin archive holds only the paths of its members, and Bazel must know those files as inputs.
// The extension reads each archive, lists the labels of its members in the rule, and exports a
// member that lies in another package. It lives beside the linker so that both read archives with
// the same code.
package gazelle

import (
	"cmp"
	"log"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bazelbuild/bazel-gazelle/config"
	"github.com/bazelbuild/bazel-gazelle/label"
	"github.com/bazelbuild/bazel-gazelle/language"
	"github.com/bazelbuild/bazel-gazelle/repo"
	"github.com/bazelbuild/bazel-gazelle/resolve"
	"github.com/bazelbuild/bazel-gazelle/rule"
	"github.com/bazelbuild/buildtools/build"
)

const (
	moduleName  = "rules_cudalink"
	importKind  = "cuda_archive_import"
	archiveAttr = "archive"
	membersAttr = "members"
)

var archiveSuffixes = []string{".a", ".lib", ".lo"}

type archiveLanguage struct {
	language.BaseLang
	imported map[string]bool // archives that a rule already imports, by path from the root
	packages packages
}

// NewLanguage returns the extension. gazelle_binary calls it.
func NewLanguage() language.Language {
	return &archiveLanguage{imported: map[string]bool{}, packages: packages{}}
}

func (*archiveLanguage) Name() string { return "cudalink" }

func (*archiveLanguage) Kinds() map[string]rule.KindInfo {
	return map[string]rule.KindInfo{importKind: {
		MatchAttrs:     []string{archiveAttr},
		NonEmptyAttrs:  map[string]bool{archiveAttr: true},
		MergeableAttrs: map[string]bool{archiveAttr: true},
		ResolveAttrs:   map[string]bool{membersAttr: true},
	}}
}

func (l *archiveLanguage) Loads() []rule.LoadInfo {
	return l.ApparentLoads(func(string) string { return "" })
}

func (*archiveLanguage) ApparentLoads(apparentName func(module string) string) []rule.LoadInfo {
	file := "@" + cmp.Or(apparentName(moduleName), moduleName) + "//rules:defs.bzl"
	return []rule.LoadInfo{{Name: file, Symbols: []string{importKind}}}
}

// Configure records the archives that a BUILD file already imports. Gazelle calls it for a folder
// before the folders beneath it, so an archive that a parent package imports does not get a second
// rule.
func (l *archiveLanguage) Configure(c *config.Config, rel string, f *rule.File) {
	for _, r := range importRules(c, f) {
		if file, ok := localArchive(r); ok {
			l.imported[path.Join(rel, file)] = true
		}
	}
}

func (l *archiveLanguage) GenerateRules(args language.GenerateArgs) language.GenerateResult {
	var result language.GenerateResult
	generate := func(name, file string) {
		members, err := listMembers(args.Config.RepoRoot, path.Join(args.Rel, file))
		if err != nil {
			log.Print(err)
			return
		}
		r := rule.NewRule(importKind, name)
		r.SetAttr(archiveAttr, file)
		if l.isNew(args.Rel, file) && (args.File == nil || !args.File.HasDefaultVisibility()) {
			r.SetAttr("visibility", []string{"//visibility:public"})
		}
		result.Gen = append(result.Gen, r)
		result.Imports = append(result.Imports, members)
	}

	taken := takenNames(args)
	for _, r := range importRules(args.Config, args.File) {
		file, ok := localArchive(r)
		if !ok || !hasPlainMembers(r) {
			continue
		}
		if exists(filepath.Join(args.Dir, file)) {
			generate(r.Name(), file)
		} else if !taken[file] { // Otherwise another rule builds it.
			result.Empty = append(result.Empty, rule.NewRule(importKind, r.Name()))
		}
	}
	for _, file := range args.RegularFiles {
		if isArchiveName(file) && l.isNew(args.Rel, file) {
			generate(chooseName(file, taken), file)
		}
	}

	if args.File != nil || len(args.OtherGen)+len(result.Gen) > 0 {
		l.packages[args.Rel] = args.File
	}
	return result
}

// Imports records the BUILD file of a new package, because no other call from Gazelle shows that
// file. It adds nothing to Gazelle's index.
func (l *archiveLanguage) Imports(_ *config.Config, _ *rule.Rule, f *rule.File) []resolve.ImportSpec {
	if _, updated := l.packages[f.Pkg]; updated {
		l.packages[f.Pkg] = f
	}
	return nil
}

// Resolve turns the paths of an archive's members into labels. A label depends on which folders are
// packages, so this must wait until all new packages are known.
func (l *archiveLanguage) Resolve(c *config.Config, _ *resolve.RuleIndex, _ *repo.RemoteCache, r *rule.Rule, imports any, from label.Label) {
	var labels []string
	for _, member := range imports.([]string) {
		pkg, name := l.packages.split(c, member)
		if pkg == from.Pkg {
			labels = append(labels, name)
			continue
		}
		labels = append(labels, label.New("", pkg, name).String())
		l.packages.export(pkg, name, from)
	}
	if len(labels) > 0 {
		r.SetAttr(membersAttr, rule.SortedStrings(labels))
	}
}

func (l *archiveLanguage) isNew(rel, file string) bool { return !l.imported[path.Join(rel, file)] }

// importRules returns a file's import rules, under any name that a map_kind or
// alias_kind directive gives them.
func importRules(c *config.Config, f *rule.File) []*rule.Rule {
	if f == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(f.Rules), func(r *rule.Rule) bool {
		return r.Kind() != importKind && r.Kind() != c.KindMap[importKind].KindName && c.AliasMap[r.Kind()] != importKind
	})
}

// localArchive returns a rule's archive, if that is in the rule's own package.
func localArchive(r *rule.Rule) (string, bool) {
	l, err := label.Parse(r.AttrString(archiveAttr))
	return l.Name, err == nil && l.Relative
}

// hasPlainMembers reports whether a rule's members are absent or a plain list. The extension leaves
// a glob or a select for its author to maintain.
func hasPlainMembers(r *rule.Rule) bool {
	_, isList := r.Attr(membersAttr).(*build.ListExpr)
	return isList || r.Attr(membersAttr) == nil
}

func takenNames(args language.GenerateArgs) map[string]bool {
	rules := slices.Clone(args.OtherGen)
	if args.File != nil {
		rules = append(rules, args.File.Rules...)
	}
	taken := map[string]bool{}
	for _, r := range rules {
		taken[r.Name()] = true
	}
	for _, file := range slices.Concat(args.RegularFiles, args.GenFiles) {
		taken[file] = true
	}
	return taken
}

// chooseName gives libfoo.a the name foo, or a longer one if that is taken.
func chooseName(file string, taken map[string]bool) string {
	stem := strings.TrimSuffix(file, path.Ext(file))
	name := strings.TrimPrefix(stem, "lib")
	for name == "" || taken[name] {
		name += "_import"
	}
	taken[name] = true
	return name
}

func isArchiveName(file string) bool { return slices.Contains(archiveSuffixes, path.Ext(file)) }

func exists(file string) bool {
	info, err := os.Stat(file)
	return err == nil && !info.IsDir()
}
