package digraph

import "slices"

// A Set is a sorted list of distinct nodes. Sets share storage, so none is ever changed.
type Set []Node

// Union returns the union of sets. If one of the sets contains all the others, Union returns that
// set itself, so a set that is passed along a long chain of nodes is stored only once.
func Union(sets ...Set) Set {
	var largest Set
	for _, s := range sets {
		if len(s) > len(largest) {
			largest = s
		}
	}
	var extra Set
	for _, s := range sets {
		if len(s) == 0 || len(s) == len(largest) && &s[0] == &largest[0] {
			continue
		}
		for _, n := range s {
			if _, found := slices.BinarySearch(largest, n); !found {
				extra = append(extra, n)
			}
		}
	}
	if len(extra) == 0 {
		return largest
	}
	extra = append(extra, largest...)
	slices.Sort(extra)
	return slices.Compact(extra)
}

// Gather returns, for each component, the union of own(n) over every node n that is in the
// component or can be reached from it.
func (c *Components) Gather(own func(Node) Set) []Set {
	sets := make([]Set, c.Len())
	var parts []Set
	for component := range Node(c.Len()) {
		parts = parts[:0]
		for _, member := range c.Members(component) {
			parts = append(parts, own(member))
		}
		for _, next := range c.Successors(component) {
			parts = append(parts, sets[next])
		}
		sets[component] = Union(parts...)
	}
	return sets
}

// MarkedAncestors returns, for each component that has a queried node, the marked nodes that are in the
// component or can reach it. For example, if kernels are marked, it says which kernels may call
// each queried function. It does no work for parts of the graph that lead to no queried node.
func (c *Components) MarkedAncestors(marked, queried func(Node) bool) []Set {
	needed := make([]bool, c.Len())
	var reversed []Edge
	for component := range Node(c.Len()) {
		needed[component] = slices.ContainsFunc(c.Members(component), queried)
		for _, next := range c.Successors(component) {
			if needed[next] {
				needed[component] = true
				reversed = append(reversed, Edge{next, component})
			}
		}
	}
	predecessors := New(c.Len(), reversed)
	sets := make([]Set, c.Len())
	var parts []Set
	for component := Node(c.Len()) - 1; component >= 0; component-- {
		if !needed[component] {
			continue
		}
		parts = append(parts[:0], c.marked(component, marked))
		for _, previous := range predecessors.Successors(component) {
			parts = append(parts, sets[previous])
		}
		sets[component] = Union(parts...)
	}
	return sets
}

func (c *Components) marked(component Node, marked func(Node) bool) (set Set) {
	for _, n := range c.Members(component) {
		if marked(n) {
			set = append(set, n)
		}
	}
	slices.Sort(set)
	return set
}
