package gazelle

import (
	"log"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bazelbuild/bazel-gazelle/config"
	"github.com/bazelbuild/bazel-gazelle/label"
	"github.com/bazelbuild/bazel-gazelle/rule"
	"github.com/bazelbuild/buildtools/build"
)

const exportKind = "exports_files"

// packages holds the BUILD file of each package that this run updates, by its
// path from the root. The file is nil if another extension is creating it.
type packages map[string]*rule.File

// split returns the package that holds a file, and the file's name in it.
func (p packages) split(c *config.Config, file string) (pkg, name string) {
	for dir := path.Dir(file); dir != "."; dir = path.Dir(dir) {
		_, updated := p[dir]
		if updated || slices.ContainsFunc(c.ValidBuildFileNames, func(buildFile string) bool {
			return exists(filepath.Join(c.RepoRoot, dir, buildFile))
		}) {
			return dir, strings.TrimPrefix(file, dir+"/")
		}
	}
	return "", file
}

// export adds a file to its package's exports_files, so that other packages can use it. It never
// removes an export, since other rules may have come to rely on it.
func (p packages) export(pkg, name string, user label.Label) {
	f := p[pkg]
	if f == nil {
		log.Printf("%s: check that //%s has %s([%q]); this run does not update that package", user, pkg, exportKind, name)
		return
	}
	var open *rule.Rule // an exports_files call to which the file can be added
	for _, r := range f.Rules {
		if r.Kind() != exportKind || len(r.Args()) == 0 {
			continue
		}
		if slices.Contains(build.Strings(r.Args()[0]), name) {
			return
		}
		if _, isList := r.Args()[0].(*build.ListExpr); isList && len(r.Args()) == 1 && len(r.AttrKeys()) == 0 && !r.ShouldKeep() {
			open = r
		}
	}
	if open == nil {
		open = rule.NewRule(exportKind, "")
		open.AddArg(&build.ListExpr{})
		open.Insert(f)
	}
	list := open.Args()[0].(*build.ListExpr)
	list.List = append(list.List, &build.StringExpr{Value: name})
}
