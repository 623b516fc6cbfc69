package propagate

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// A function may lack attributes that the link's nvlink always writes, as when it is from an older toolkit.
// The link adds default attributes in their place, and kernels inherit those like any others.

func chooseDefaults(p *program.Program, live *marklive.Liveness) dialect.DefaultSet {
	var present dialect.DefaultSet
	for _, fn := range p.Functions {
		if live.IsLive(fn.Node) {
			present |= fn.HasDefaults
		}
	}
	return p.Dialect.Defaults(p.Config.Target, present)
}

// Defaults returns the default attributes that one view of a function gains.
func (n *Needs) Defaults(fn *program.Function, v program.View) []cubin.Attribute {
	if missing := n.defaults &^ fn.HasDefaults; missing != 0 {
		return missing.Attributes(fn.SASS(), v == program.MercuryView)
	}
	return nil
}

// AliasDefaults returns the default attributes that a function gains for each of its aliases.
// An alias has no attributes of its own, so nvlink takes it for a function from an older toolkit.
func (n *Needs) AliasDefaults() []cubin.Attribute {
	return (n.defaults & dialect.DefaultOf(dialect.SparseUnknown.Kind)).Attributes(nil, false)
}

// own returns what a live function needs by itself, with its default attributes counted.
func (n *Needs) own(fn *program.Function) program.Resources {
	own := fn.Resources
	if fn.Code == 0 {
		return own
	}
	defaults := n.Defaults(fn, program.SASSView)
	if fn.NextAlias != nil {
		defaults = append(defaults, n.AliasDefaults()...)
	}
	for _, a := range defaults {
		own = own.WithMask(a)
	}
	return own
}
