package verify

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A listing is a row of a call graph, with each function as its symbol in the cubin and each prototype as its node.
type listing cubin.CallGraphRow

func (a listing) compare(b listing) int {
	return cmp.Or(cmp.Compare(a.Left, b.Left), cmp.Compare(a.Right, b.Right), cmp.Compare(a.Part, b.Part))
}

// checkCallGraph checks that the cubin's own call graph, which the driver reads, has the calls that may happen.
func (c *checker) checkCallGraph(calls *calls) {
	var listed []listing
	for r := range c.out.callGraphRows {
		left := c.out.bodyAt(r.Left) // which sees through an alias
		switch {
		case left == nil:
		case r.Part == cubin.PartIndirectCalls:
			text, _ := c.out.String(r.Right)
			listed = append(listed, listing{r.Part, left.symbol, uint32(calls.prototypes[text])})
		case r.Part == cubin.PartCalls && c.out.bodyAt(r.Right) != nil:
			listed = append(listed, listing{r.Part, left.symbol, c.out.bodyAt(r.Right).symbol})
		}
	}
	slices.SortFunc(listed, listing.compare)
	lacks := func(part cubin.CallGraphPart, left *entity, right uint32) bool {
		_, found := slices.BinarySearchFunc(listed, listing{part, left.out, right}, listing.compare)
		return left.out != 0 && right != 0 && !found
	}
	isPrototype := func(n digraph.Node) bool { return int(n) >= len(c.entities) }
	for _, edge := range calls.edges {
		switch {
		case isPrototype(edge.From): // nvlink may leave these out, which does harm only through the resources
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
