package matchgraph

import "slices"

// A partner is an image that another is paired with.
type partner struct{ image, pair int32 }

// A Couple is two nodes whose images are a pair, whether or not they are matched.
type Couple struct {
	// A < B are the nodes.
	A, B, Pair int32
	// Weight is for the caller to set.
	Weight float32
}

func newCouple(a, b, pair int32) Couple { return Couple{A: min(a, b), B: max(a, b), Pair: pair} }

// A CoupleFinder is reusable memory for finding couples. A node costs it no more than its image has
// pairs, so a track through a long video costs in proportion to its length.
//
// A list of nodes may have only one of each image, as a track does. Each search overwrites the last one's result.
type CoupleFinder struct {
	// images has the image of each node of the second list, and nodeIn that list's node in each image, + 1.
	images, nodeIn []int32
	found          []Couple
}

// Among returns the couples within some nodes.
func (f *CoupleFinder) Among(g *Graph, nodes []int32) []Couple { return f.find(g, nodes, nodes, true) }

// Between returns the couples of one of these nodes and one of those.
func (f *CoupleFinder) Between(g *Graph, these, those []int32) []Couple {
	if len(these) > len(those) {
		these, those = those, these
	}
	return f.find(g, these, those, false)
}

func (f *CoupleFinder) find(g *Graph, these, those []int32, laterOnly bool) []Couple {
	// Looking up a pair takes as long as passing over this many partners.
	const lookup = 4
	if f.nodeIn == nil {
		f.nodeIn = make([]int32, len(g.Images))
	}
	images, nodeIn, found := f.images[:0], f.nodeIn, f.found[:0]
	for _, node := range those {
		images = append(images, g.ImageOf[node])
	}
	for j, image := range images {
		nodeIn[image] = those[j] + 1
	}
	for _, node := range these {
		image := g.ImageOf[node]
		partners := g.partners[image]
		if laterOnly {
			partners = partners[g.earlier[image]:]
		}
		if lookup*len(those) < len(partners) {
			for j, other := range images {
				if other > image || !laterOnly {
					if pair, ok := g.PairOf(min(image, other), max(image, other)); ok {
						found = append(found, newCouple(node, those[j], int32(pair)))
					}
				}
			}
			continue
		}
		// Every couple is written and only those that exist are counted, as a branch would often be mispredicted.
		count := len(found)
		found = slices.Grow(found, len(partners))[:count+len(partners)]
		for _, other := range partners {
			mate := nodeIn[other.image]
			found[count] = newCouple(node, mate-1, other.pair)
			count += int(uint32(-mate) >> 31) // 1 unless it is 0
		}
		found = found[:count]
	}
	for _, image := range images {
		nodeIn[image] = 0
	}
	f.images, f.found = images, found
	return found
}

// listPartners fills in PairsOf, partners and earlier. It relies on the order of the pairs.
func (g *Graph) listPartners() {
	g.PairsOf, g.partners, g.earlier = make([][]int32, len(g.Images)), make([][]partner, len(g.Images)), make([]int32, len(g.Images))
	for p := range int32(len(g.Pairs)) {
		first, second := g.Pairs[p].Image1, g.Pairs[p].Image2
		g.PairsOf[first], g.partners[first] = append(g.PairsOf[first], p), append(g.partners[first], partner{int32(second), p})
		g.PairsOf[second], g.partners[second] = append(g.PairsOf[second], p), append(g.partners[second], partner{int32(first), p})
		g.earlier[second]++
	}
}
