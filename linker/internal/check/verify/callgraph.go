package verify

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A callEntry is an entry of the cubin's call graph, in a form that can be searched. Each function
// is given by its symbol index in the cubin, and each prototype by its node.
type callEntry cubin.CallGraphEntry

func (a callEntry) compare(b callEntry) int {
	return cmp.Or(cmp.Compare(a.Left, b.Left), cmp.Compare(a.Right, b.Right), cmp.Compare(a.Part, b.Part))
}

// checkCallGraph checks that the cubin's own call graph, which the driver reads, lists every call
// that live code may make.
func (c *checker) checkCallGraph(calls *calls) {
	var listed []callEntry
	for r := range c.out.callGraphEntries {
		left := c.out.bodyAt(r.Left) // an alias leads to its function
		switch {
		case left == nil:
		case r.Part == cubin.PartIndirectCalls:
			text, _ := c.out.String(r.Right)
			listed = append(listed, callEntry{r.Part, left.symbol, uint32(calls.prototypes[text])})
		case r.Part == cubin.PartCalls && c.out.bodyAt(r.Right) != nil:
			listed = append(listed, callEntry{r.Part, left.symbol, c.out.bodyAt(r.Right).symbol})
		}
	}
	slices.SortFunc(listed, callEntry.compare)
	lacks := func(part cubin.CallGraphPart, left *entity, right uint32) bool {
		_, found := slices.BinarySearchFunc(listed, callEntry{part, left.out, right}, callEntry.compare)
		return left.out != 0 && right != 0 && !found
	}
	isPrototype := func(n digraph.Node) bool { return int(n) >= len(c.entities) }
	for _, edge := range calls.edges {
		switch {
		case isPrototype(edge.From): // nvlink may omit that an address is taken; checkResources finds any harm from that
		case isPrototype(edge.To):
			if caller := c.entities[edge.From]; lacks(cubin.PartIndirectCalls, caller, uint32(edge.To)) {
				c.fail(Container, "the call graph lacks a call through a pointer by %s", caller)
			}
		default:
			if caller, callee := c.entities[edge.From], c.entities[edge.To]; lacks(cubin.PartCalls, caller, callee.out) {
				c.fail(Container, "the call graph lacks the call of %s by %s", callee, caller)
			}
		}
	}
}
