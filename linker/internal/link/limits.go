package link

import (
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// checkLimits holds the program against what the hardware allows. The checks
// compare a few numbers; only a failure looks for its causes.
func checkLimits(p *program, f *flow, n *needs, l *layout) (warnings []*diag.Diagnostic, err error) {
	c := limitCheck{program: p, flow: f, needs: n, layout: l}
	if errs := slices.Concat(c.constants(), c.literals(), c.shared(), c.registers()); len(errs) > 0 || p.cfg.SuppressStackWarning {
		return nil, errors.Join(errs...)
	}
	return stackWarnings(f, n), nil
}

// checkPartialLimits is checkLimits for a partial link. As in nvlink, what concerns kernels waits for the final one.
func checkPartialLimits(p *program, l *layout) error {
	c := limitCheck{program: p, layout: l}
	return errors.Join(c.constants()...)
}

type limitCheck struct {
	*program
	flow    *flow
	needs   *needs
	layout  *layout
	sources sources
}

func (s *section) holdsConstantVariables() bool { return s.group == groupConstants && s.info == nil }

// constants checks the banks that hold __constant__ variables.
func (c *limitCheck) constants() (errs []error) {
	full := map[*section][]share{}
	for _, s := range c.layout.sections {
		if s.holdsConstantVariables() && s.Size > cubin.BankSize {
			full[s] = nil
		}
	}
	if len(full) == 0 {
		return nil
	}
	for _, o := range c.objects {
		for i, s := range o.symbols {
			if s != &o.own[i] || s.Type() == elf.STT_SECTION {
				continue
			}
			if bank := c.layout.place(s).section; bank != nil && bank.Size > cubin.BankSize {
				full[bank] = append(full[bank], share{s, s.Size})
			}
		}
	}
	for _, s := range c.layout.sections {
		if s.holdsConstantVariables() && s.Size > cubin.BankSize {
			errs = append(errs, c.overflow("constant memory: the program", s.Size, cubin.BankSize, full[s], "variable"))
		}
	}
	return errs
}

// literals checks each kernel's bank of literals.
func (c *limitCheck) literals() (errs []error) {
	isFull := func(bank *section) bool { return bank != nil && bank.Size > cubin.BankSize }
	if !slices.ContainsFunc(c.layout.banks, isFull) {
		return nil
	}
	shares := map[*section][]share{}
	for _, o := range c.objects {
		for i := range o.bodies {
			fn := &o.bodies[i]
			for _, at := range c.layout.pools[o.firstSection+int(fn.literals)] {
				if bank := at.section; isFull(bank) {
					shares[bank] = append(shares[bank], share{fn.symbol, o.Sections[fn.literals].Size})
				}
			}
		}
	}
	for node, bank := range c.layout.banks {
		if isFull(bank) {
			d := c.kernelOverflow("constant memory for literals", c.functions[node], bank.Size, cubin.BankSize, shares[bank], "function")
			d.Notes = append(d.Notes, hint("compiling with -Xptxas --disable-optimizer-constants keeps literals in the code"))
			errs = append(errs, d)
		}
	}
	return errs
}

func (c *limitCheck) shared() (errs []error) {
	limit := c.arch.maxShared(c.cfg.Target)
	for _, kernel := range c.flow.kernels {
		k := &c.layout.shared.kernels[kernel.node]
		if k.size <= limit {
			continue
		}
		shares := make([]share, len(k.variables))
		for i, v := range k.variables {
			shares[i] = share{v.symbol, v.Size}
		}
		d := c.kernelOverflow("shared memory", kernel, k.size, limit, shares, "variable")
		d.Notes = append(d.Notes, hint("the limit is on static variables; an extern __shared__ array, sized at launch, may be larger"))
		errs = append(errs, d)
	}
	return errs
}

// A share is what one variable or function takes of a memory.
type share struct {
	of   *symbol
	size uint64
}

const maxSharesShown = 5

func (c *limitCheck) kernelOverflow(memory string, kernel *function, total, limit uint64, shares []share, noun string) *diag.Diagnostic {
	d := c.overflow(memory+": "+kernel.readableName(), total, limit, shares, noun)
	d.Notes = slices.Insert(d.Notes, 0, c.sources.note("kernel", kernel.symbol))
	return d
}

// overflow returns an error whose notes add up to the total, largest first.
func (c *limitCheck) overflow(subject string, total, limit uint64, shares []share, noun string) *diag.Diagnostic {
	d := diag.New(fmt.Sprintf("too much %s needs %d bytes, but the limit is %d", subject, total, limit))
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(b.size, a.size) })
	var shown, others uint64
	for i, s := range shares {
		if i >= maxSharesShown {
			others += s.size
			continue
		}
		shown += s.size
		d.Notes = append(d.Notes, c.sources.note(count(s.size, "byte")+" for", s.of))
	}
	if len(shares) > maxSharesShown {
		d.Notes = append(d.Notes, hint("%s for %s", count(others, "byte"), count(len(shares)-maxSharesShown, "other "+noun)))
	}
	if shown+others < total {
		d.Notes = append(d.Notes, hint("%s of padding", count(total-shown-others, "byte")))
	}
	return d
}

// registers returns one error for all the kernels that have the same limit and the same callee above it.
func (c *limitCheck) registers() (errs []error) {
	isOver := func(kernel *function) bool {
		return c.flow.isKernel(kernel.node) && kernel.maxRegisters != 0 && c.needs.of(kernel).registers > kernel.maxRegisters
	}
	if !slices.ContainsFunc(c.flow.kernels, isOver) {
		return nil
	}
	type cause struct {
		callee *function
		limit  uint32
	}
	hungriest := c.flow.blameRegisters()
	var examples []*function
	kernels := map[cause]int{}
	for _, kernel := range c.flow.kernels {
		if key := (cause{hungriest.culprit(kernel), kernel.maxRegisters}); isOver(kernel) {
			if kernels[key]++; kernels[key] == 1 {
				examples = append(examples, kernel)
			}
		}
	}
	for _, kernel := range examples {
		callee, limit := hungriest.culprit(kernel), kernel.maxRegisters
		notes := append([]diag.Note{c.sources.note("kernel", kernel.symbol)}, hungriest.chain(&c.sources, kernel)...)
		if others := kernels[cause{callee, limit}] - 1; others > 0 {
			notes = append(notes, hint("the same holds for %s", count(others, "other kernel")))
		}
		errs = append(errs, &diag.Diagnostic{
			Headline: fmt.Sprintf("too many registers: %s allows %d, but %s needs %d", kernel.readableName(), limit, callee.readableName(), callee.registers),
			Notes:    append(notes, hint("loosen the kernel's __launch_bounds__, __maxnreg__ or -maxrregcount, or compile the callee with -maxrregcount=%d", limit)),
		})
	}
	return errs
}

func (f *flow) blameRegisters() blame {
	return f.blame(func(fn *function) uint64 { return uint64(fn.registers) })
}
