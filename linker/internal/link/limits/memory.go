package limits

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A share is what one variable or function takes of a memory.
type share struct {
	of   *program.Symbol
	size uint64
}

func overflows(bank *layout.Section) bool { return bank != nil && bank.Size > cubin.BankSize }

// constantVariables checks the banks that hold __constant__ variables.
func (c *checker) constantVariables() (errs []error) {
	for _, bank := range c.layout.Sections {
		if !overflows(bank) || !bank.HoldsConstantVariables() {
			continue
		}
		var shares []share
		for _, o := range c.prog.Objects {
			for s := range o.PrevailingSymbols() {
				if !s.IsSectionSymbol() && c.layout.Place(s).Section == bank {
					shares = append(shares, share{s, s.Size})
				}
			}
		}
		errs = append(errs, c.overflow("constant memory: the program", bank.Size, cubin.BankSize, shares, "variable", padFor("for alignment")))
	}
	return errs
}

// literalPools checks each kernel's bank of literal pools.
func (c *checker) literalPools() (errs []error) {
	if !slices.ContainsFunc(c.layout.LiteralBanks, overflows) {
		return nil
	}
	shares := map[*layout.Section][]share{}
	for _, o := range c.prog.Objects {
		for i := range o.Functions {
			fn := &o.Functions[i]
			for _, at := range c.layout.PoolPlaces(o, fn.LiteralPool) {
				if bank := at.Section; overflows(bank) {
					shares[bank] = append(shares[bank], share{fn.Symbol, o.Sections[fn.LiteralPool].Size})
				}
			}
		}
	}
	for node, bank := range c.layout.LiteralBanks {
		if overflows(bank) {
			d := c.kernelOverflow("constant memory for literals", c.prog.Functions[node], bank.Size, cubin.BankSize, shares[bank], "function",
				padFor("because a function's literals have one offset in all the kernels that call it"))
			d.Notes = append(d.Notes, diag.Advice("compiling with -Xptxas --disable-optimizer-constants keeps literals in the code"))
			errs = append(errs, d)
		}
	}
	return errs
}

// sharedMemory checks each kernel's static shared memory.
func (c *checker) sharedMemory() (errs []error) {
	limit := dialect.MaxShared(c.prog.Config.Target)
	for _, kernel := range c.graph.Kernels {
		k := &c.layout.Shared.Kernels[kernel.Node]
		if k.Size <= limit {
			continue
		}
		shares := make([]share, len(k.Variables))
		for i, v := range k.Variables {
			shares[i] = share{v.Symbol, v.Size}
		}
		d := c.kernelOverflow("shared memory", kernel, k.Size, limit, shares, "variable", func(uint64) []diag.Note { return c.sharedPadding(kernel, k) })
		d.Notes = append(d.Notes, diag.Advice("the limit is on static variables; an extern __shared__ array, sized at launch, may be larger"))
		errs = append(errs, d)
	}
	return errs
}

func (c *checker) kernelOverflow(memory string, kernel *program.Function, total, limit uint64, shares []share, noun string, padding explainPadding) *diag.Diagnostic {
	d := c.overflow(memory+": "+kernel.ReadableName(), total, limit, shares, noun, padding)
	d.Notes = slices.Insert(d.Notes, 0, c.sources.Note("kernel", kernel.Symbol))
	return d
}

const maxSharesShown = 5

// overflow returns an error whose notes add up to the total, the largest share first.
func (c *checker) overflow(subject string, total, limit uint64, shares []share, noun string, padding explainPadding) *diag.Diagnostic {
	d := diag.New(fmt.Sprintf("too much %s needs %d bytes, but the limit is %d", subject, total, limit))
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(b.size, a.size) })
	var shown, others uint64
	for i, s := range shares {
		if i >= maxSharesShown {
			others += s.size
			continue
		}
		shown += s.size
		d.Notes = append(d.Notes, c.sources.Note(diag.Count(s.size, "byte")+" for", s.of))
	}
	if len(shares) > maxSharesShown {
		d.Notes = append(d.Notes, diag.Hint("%s for %s", diag.Count(others, "byte"), diag.Count(len(shares)-maxSharesShown, "other "+noun)))
	}
	if shown+others < total {
		d.Notes = append(d.Notes, padding(total-shown-others)...)
	}
	return d
}
