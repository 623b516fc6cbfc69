package link

import (
	"errors"
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/diag"
)

// checkLimits holds the program against what the hardware allows.
func checkLimits(p *program, f *flow, n *needs, l *layout) (warnings []*diag.Diagnostic, err error) {
	var errs []error
	for _, s := range l.sections {
		if s.group == groupConstants && s.Size > constantBankSize {
			errs = append(errs, fmt.Errorf("too much constant memory in %s", s.Name))
		}
	}
	for _, kernel := range f.kernels {
		if l.shared.kernels[kernel.node].size > p.arch.maxShared(p.cfg.Target) {
			errs = append(errs, fmt.Errorf("too much shared memory in %s", kernel.Name))
		}
		if kernel.maxRegisters != 0 && n.of(kernel).registers > kernel.maxRegisters {
			errs = append(errs, fmt.Errorf("too many registers in %s", kernel.Name))
		}
	}
	return warnings, errors.Join(errs...)
}
