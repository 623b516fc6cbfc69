package blackwell

import (
	"errors"
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// checkToolkits looks for live code from a toolkit older than the link's. Its SASS is valid, though
// it lacks the newer toolkit's workarounds, so that is a warning. A capsule in the early format
// may not be valid beside later ones, so that is an error.
func checkToolkits(p *program.Program, live *marklive.Liveness) (warnings []*diag.Diagnostic, err error) {
	var errs []error
	for _, o := range p.Objects {
		if o.Origin.Toolkit == p.Origin.Toolkit {
			continue
		}
		fn := findFunction(o, live.Keeps)
		if fn == nil {
			continue
		}
		code := fmt.Sprintf("code for %s from %s", p.Config.Target, o.Origin.Toolkit)
		advice := diag.Advice("compile that input with %s", p.Origin.Toolkit)
		if !dialect.Of(o.Origin.Toolkit).FinalCapsuleFormat {
			errs = append(errs, program.NeedsNvlink(code+" cannot be linked as it stands with code from "+p.Origin.Toolkit.String(),
				fn.Note("later toolkits have another form for the Mercury code of"), advice))
		} else if warnings == nil {
			advice.Text += ", or link with --backend=nvlink, to give it the later toolkit's scheduling and workarounds"
			warnings = append(warnings, &diag.Diagnostic{
				Headline: fmt.Sprintf("%s is kept as it is, whereas the nvlink of %s would generate it again", code, p.Origin.Toolkit),
				Notes:    []diag.Note{fn.Note("such as that of"), advice},
			})
		}
	}
	return warnings, errors.Join(errs...)
}
