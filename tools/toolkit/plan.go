package toolkit

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A Plan lists what a machine lacks.
type Plan struct {
	Packages []string // Debian packages
	Toolkits []string
	folder   string // where the toolkits go
}

// Missing returns what must be installed so that Find finds the toolkits, and Program finds the programs.
func Missing(toolkits, programs []string) (Plan, error) {
	var plan Plan
	programs = slices.Clone(programs)
	for _, name := range toolkits {
		recipe, err := recipeOf(name)
		if err != nil {
			return Plan{}, err
		}
		root, complete, err := lookUp(name, recipe)
		if err != nil {
			return Plan{}, err
		}
		if !complete && !slices.Contains(plan.Toolkits, name) {
			plan.Toolkits, plan.folder = append(plan.Toolkits, name), filepath.Dir(root)
		}
		programs = append(programs, recipe.programs()...)
	}
	plan.Packages = missingPackages(programs)
	return plan, nil
}

func missingPackages(programs []string) []string {
	var packages []string
	for _, program := range programs {
		if _, err := Program(program); err != nil {
			packages = append(packages, strings.Fields(debianPackage(program))...)
		}
	}
	slices.Sort(packages)
	return slices.Compact(packages)
}

// String says what the plan installs and where, in whole lines. It is empty if nothing is missing.
func (p Plan) String() string {
	var text strings.Builder
	if len(p.Packages) > 0 {
		command := "sudo apt-get"
		if os.Geteuid() == 0 {
			command = "apt-get"
		}
		fmt.Fprintf(&text, "These Debian packages will be installed on this system, with %s: %s\n", command, strings.Join(p.Packages, " "))
	}
	if len(p.Toolkits) > 0 {
		fmt.Fprintf(&text, "These toolkits will be downloaded into %s: %s\n", p.folder, strings.Join(p.Toolkits, " "))
	}
	return text.String()
}
