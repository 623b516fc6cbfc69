package digraph

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomGraph(seed uint64) *Graph {
	r := rand.New(rand.NewPCG(seed, 0))
	n := 1 + r.IntN(12)
	edges := make([]Edge, r.IntN(2*n))
	for i := range edges {
		edges[i] = Edge{Node(r.IntN(n)), Node(r.IntN(n))}
	}
	return New(n, edges)
}

// closure says, by brute force, which nodes each node reaches in one step or more.
func closure(g *Graph) [][]bool {
	reaches := make([][]bool, g.Len())
	for from := range reaches {
		reaches[from] = make([]bool, g.Len())
		for _, to := range g.Successors(Node(from)) {
			reaches[from][to] = true
		}
	}
	for via := range reaches {
		for from := range reaches {
			for to := range reaches {
				reaches[from][to] = reaches[from][to] || reaches[from][via] && reaches[via][to]
			}
		}
	}
	return reaches
}

func TestComponentsAgreeWithBruteForce(t *testing.T) {
	for seed := range uint64(500) {
		g := randomGraph(seed)
		c, reaches := g.Components(), closure(g)
		for a := range g.Len() {
			if c.Cyclic[c.Of[a]] != reaches[a][a] {
				t.Fatalf("seed %d: node %d is cyclic: got %v", seed, a, c.Cyclic[c.Of[a]])
			}
			for b := range g.Len() {
				if together := a == b || reaches[a][b] && reaches[b][a]; together != (c.Of[a] == c.Of[b]) {
					t.Fatalf("seed %d: nodes %d and %d are in components %d and %d", seed, a, b, c.Of[a], c.Of[b])
				}
				if reaches[a][b] && c.Of[a] < c.Of[b] {
					t.Fatalf("seed %d: node %d reaches %d, whose component comes later", seed, a, b)
				}
			}
		}
	}
}

func TestSetsAgreeWithBruteForce(t *testing.T) {
	even := func(n Node) bool { return n%2 == 0 }
	wanted := func(n Node) bool { return n%3 == 0 }
	for seed := range uint64(500) {
		g := randomGraph(seed)
		c, reaches := g.Components(), closure(g)
		gathered := c.Gather(func(n Node) Set { return Set{n} })
		above := c.MarkedAncestors(even, wanted)
		for a := range Node(g.Len()) {
			var wantBelow, wantAbove Set
			for b := range Node(g.Len()) {
				if a == b || reaches[a][b] {
					wantBelow = append(wantBelow, b)
				}
				if even(b) && (a == b || reaches[b][a]) {
					wantAbove = append(wantAbove, b)
				}
			}
			if got := gathered[c.Of[a]]; !slices.Equal(got, wantBelow) {
				t.Fatalf("seed %d: node %d reaches %v, want %v", seed, a, got, wantBelow)
			}
			if got := above[c.Of[a]]; wanted(a) && !slices.Equal(got, wantAbove) {
				t.Fatalf("seed %d: node %d is reached by %v, want %v", seed, a, got, wantAbove)
			}
		}
	}
}

func TestSearchFindsShortestPaths(t *testing.T) {
	g := New(5, []Edge{{0, 1}, {1, 2}, {2, 3}, {0, 3}, {4, 0}})
	if got, want := g.Search([]Node{0}), []Node{0, 0, 1, 0, Unreached}; !slices.Equal(got, want) {
		t.Errorf("parents are %v, want %v", got, want)
	}
}

func TestLongChainSharesOneSet(t *testing.T) {
	const length = 1_000_000
	edges := make([]Edge, length-1)
	for i := range edges {
		edges[i] = Edge{Node(i), Node(i + 1)}
	}
	c := New(length, edges).Components()
	above := c.MarkedAncestors(func(n Node) bool { return n == 0 }, func(n Node) bool { return n == length-1 })
	if first, last := above[c.Of[0]], above[c.Of[length-1]]; len(last) != 1 || &first[0] != &last[0] {
		t.Errorf("the ends of the chain have the separate sets %v and %v", first, last)
	}
}
