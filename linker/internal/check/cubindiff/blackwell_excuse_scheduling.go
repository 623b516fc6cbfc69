package cubindiff

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// From sm_100 on, nvlink generates the SASS again. docs/internals/blackwell.md has the evidence
// that it changes the scheduling only in these cases.
var (
	leafScheduling = &Exception{Name: "leaf-scheduling", Routine: true,
		Text: "nvlink drops the wait for the stack pointer from a kernel that calls nothing, and numbers its scoreboards afresh"}
	earlierToolkit = &Exception{Name: "earlier-toolkit",
		Text: "nvlink schedules the code of an earlier toolkit again, with its own generator"}
	earlierGPU = &Exception{Name: "earlier-gpu",
		Text: "nvlink schedules the code for an earlier GPU of the family again, for the target"}
)

func excuseScheduling(p *pair) {
	if !p.IgnoreScheduling {
		return
	}
	isLeaf, general := p.theirs.leafKernels(), p.theirs.reschedulingReason()
	for theirs, ours := range p.sections {
		if !theirs.isRegenerated() || bytes.Equal(theirs.bytes, ours.bytes) {
			continue
		}
		why := general
		if isLeaf(theirs) {
			why = leafScheduling
		}
		if why == nil {
			continue
		}
		if sameOperations(theirs.bytes, ours.bytes) {
			p.use(why, theirs.function.name)
		}
		// Clear the scheduling even if more differs, so that the first difference that is shown is
		// a real one.
		theirs.bytes, ours.bytes = withoutScheduling(theirs.bytes), withoutScheduling(ours.bytes)
	}
}

// isRegenerated reports whether the section holds code that has a capsule, from which nvlink
// generates the SASS again.
func (s *section) isRegenerated() bool { return s.holdsCode() && s.part(ofKind(typeCapsule)) != nil }

// leafKernels returns a test for the code of kernels that call nothing.
func (f *file) leafKernels() func(code *section) bool {
	direct, indirect := map[*symbol]bool{}, map[*symbol]bool{}
	for e := range entriesOf[*edge](f.named(callGraph)) {
		direct[e.from] = direct[e.from] || e.part == partCalls
		indirect[e.from] = indirect[e.from] || e.part == partIndirectCalls
	}
	return func(code *section) bool {
		// The compiler also lists an indirect call for the loops around some tensor instructions,
		// so an indirect call counts only if the code has a call instruction.
		fn := code.function
		return fn.isKernel() && !direct[fn] && !(indirect[fn] && slices.ContainsFunc(instructions(code.data), instruction.isCall))
	}
}

// reschedulingReason returns the exception under which nvlink may schedule any function again, and
// not only a kernel that calls nothing. It returns nil unless the compilers' notes show several
// toolkits or another GPU.
func (f *file) reschedulingReason() *Exception {
	const smShift = 8 // in e_flags
	compilers, own := f.compilers(), "sm_"+strconv.Itoa(int(uint8(f.header.Flags>>smShift)))
	switch {
	case slices.ContainsFunc(compilers, func(t tool) bool { return t.release != compilers[0].release }):
		return earlierToolkit
	case slices.ContainsFunc(compilers, func(t tool) bool { return t.target != "" && strings.TrimRight(t.target, "af") != own }):
		return earlierGPU
	}
	return nil
}
