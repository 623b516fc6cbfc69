// Package digraph holds directed graphs whose nodes are the integers from zero, such as a call
// graph.
//
// It offers breadth-first search, strongly connected components, and the union of sets along the
// edges. A pass that carries facts from callees to callers visits the components in order, so that
// it sees each group of mutually recursive functions once, after all their callees. Nothing here
// recurses, so a path may be as long as memory allows.
package digraph

// A Node is a number below its graph's Len.
type Node = int32

// An Edge leads from one node to another.
type Edge struct{ From, To Node }

// A Graph lists each node's successors.
type Graph struct {
	start []int32 // the successors of n are to[start[n]:start[n+1]]
	to    []Node
}

// New returns the graph of n nodes with these edges. Successors keep the order of their edges.
func New(n int, edges []Edge) *Graph {
	g := &Graph{start: make([]int32, n+2), to: make([]Node, len(edges))}
	for _, e := range edges {
		// This is a counting sort of the edges by their source.
		g.start[e.From+2]++
	}
	for i := 2; i < len(g.start); i++ {
		g.start[i] += g.start[i-1]
	}
	for _, e := range edges {
		g.to[g.start[e.From+1]] = e.To
		g.start[e.From+1]++
	}
	g.start = g.start[:n+1]
	return g
}

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.start) - 1 }

// Successors returns the nodes that n has an edge to.
func (g *Graph) Successors(n Node) []Node { return g.to[g.start[n]:g.start[n+1]] }

// Unreached is the parent of a node that no root leads to.
const Unreached Node = -1

// Search returns each node's parent on a shortest path from the roots. A root is its own parent.
func (g *Graph) Search(roots []Node) (parent []Node) {
	parent = make([]Node, g.Len())
	for i := range parent {
		parent[i] = Unreached
	}
	queue := make([]Node, 0, g.Len())
	visit := func(n, from Node) {
		if parent[n] == Unreached {
			parent[n] = from
			queue = append(queue, n)
		}
	}
	for _, root := range roots {
		visit(root, root)
	}
	for i := 0; i < len(queue); i++ {
		for _, next := range g.Successors(queue[i]) {
			visit(next, queue[i])
		}
	}
	return parent
}
