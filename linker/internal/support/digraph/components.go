package digraph

import "slices"

// Components are the strongly connected components of a graph, numbered so that
// every edge between two of them leads to the lower number.
type Components struct {
	*Graph         // the edges between components, each once
	Of      []Node // each node's component
	Cyclic  []bool // whether a component has a cycle
	members Graph
}

// Members returns the nodes of a component.
func (c *Components) Members(component Node) []Node { return c.members.Successors(component) }

// Components finds the graph's components by Tarjan's algorithm.
func (g *Graph) Components() *Components {
	const open Node = -1
	c := &Components{Of: slices.Repeat([]Node{open}, g.Len())}
	c.members = Graph{start: make([]int32, 1, g.Len()+1), to: make([]Node, 0, g.Len())}

	type frame struct {
		node      Node
		next      int32 // how many of its successors have been seen
		stackSize int32
	}
	var path []frame
	var stack []Node
	// low is one more than the lowest position on the stack that a node is known to reach.
	low := make([]int32, g.Len())
	enter := func(n Node) {
		path = append(path, frame{node: n, stackSize: int32(len(stack))})
		stack = append(stack, n)
		low[n] = int32(len(stack))
	}
	for root := range Node(g.Len()) {
		if low[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			if successors := g.Successors(top.node); int(top.next) < len(successors) {
				next := successors[top.next]
				if low[next] == 0 {
					enter(next) // this edge is seen again on the way back
					continue
				}
				if c.Of[next] == open {
					low[top.node] = min(low[top.node], low[next])
				}
				top.next++
				continue
			}
			if low[top.node] == top.stackSize+1 {
				c.add(stack[top.stackSize:])
				stack = stack[:top.stackSize]
			}
			path = path[:len(path)-1]
		}
	}
	c.connect(g)
	return c
}

func (c *Components) add(members []Node) {
	for _, n := range members {
		c.Of[n] = Node(c.members.Len())
	}
	c.members.to = append(c.members.to, members...)
	c.members.start = append(c.members.start, int32(len(c.members.to)))
}

func (c *Components) connect(g *Graph) {
	n := c.members.Len()
	c.Graph = &Graph{start: make([]int32, 1, n+1), to: make([]Node, 0, len(g.to))}
	c.Cyclic = make([]bool, n)
	lastSource := make([]Node, n) // the last component with an edge to each; zero is safe, as component zero has no edges out
	for from := range Node(n) {
		for _, member := range c.Members(from) {
			for _, next := range g.Successors(member) {
				if to := c.Of[next]; to == from {
					c.Cyclic[from] = true
				} else if lastSource[to] != from {
					lastSource[to] = from
					c.to = append(c.to, to)
				}
			}
		}
		c.start = append(c.start, int32(len(c.to)))
	}
}
