package link

import (
	"errors"
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// finalCapsules is the toolkit whose form of capsule all later ones share.
const finalCapsules cubin.Toolkit = 129

// checkAges looks for live code from before the link's toolkit, which nvlink would give to its
// own, later, generator. The code is valid as it stands, but an early capsule may not be.
func checkAges(p *program, live *liveness) (warnings []*diag.Diagnostic, err error) {
	var errs []error
	for _, o := range p.objects {
		if !p.arch.hasMercury || o.origin.Toolkit == p.origin.Toolkit {
			continue
		}
		fn := o.find(live.keeps)
		if fn == nil {
			continue
		}
		code := fmt.Sprintf("code for %s from %s", p.cfg.Target, o.origin.Toolkit)
		advice := diag.Note{Text: "compile that input with " + p.origin.Toolkit.String()}
		if o.origin.Toolkit < finalCapsules {
			errs = append(errs, refuse(code+" cannot be linked as it stands with code from "+p.origin.Toolkit.String(),
				fn.note("later toolkits have another form for the Mercury code of"), advice))
		} else if warnings == nil {
			advice.Text += ", or link with --backend=nvlink, to give it the later toolkit's scheduling and workarounds"
			warnings = append(warnings, &diag.Diagnostic{
				Headline: fmt.Sprintf("%s is kept as it is, whereas the nvlink of %s would generate it again", code, p.origin.Toolkit),
				Notes:    []diag.Note{fn.note("such as that of"), advice},
			})
		}
	}
	return warnings, errors.Join(errs...)
}
