package viewgraph

// largestFamily returns the best link of the family of rejected links that has
// most matches, or none. It also tells whether any family is likely to fold a model.
func (r *reading) largestFamily(result *Result) (strongest int32, folds bool) {
	// The mappers place an image where most of its matches put it. Images on the rim
	// of what is built have few true ones, so a small share of false ones suffices.
	const foldingShare = 0.1
	// A fold has at least two images on either side.
	const minImages = 4
	type family struct {
		best    int32
		matches int
		images  map[int32]bool
	}
	families := map[int32]*family{}
	var inOrder []*family
	ofImage := make([]int, len(r.images))
	for _, p := range r.order {
		l, matches := &r.links[p], len(r.Graph.Pairs[p].Matches)
		ofImage[l.from], ofImage[l.to] = ofImage[l.from]+matches, ofImage[l.to]+matches
		if !l.rigid || !result.Pairs[p].Status.Rejected() {
			continue
		}
		root := r.families.Root(p)
		if families[root] == nil {
			families[root] = &family{best: p, images: map[int32]bool{}}
			inOrder = append(inOrder, families[root])
		}
		f := families[root]
		f.matches, f.images[l.from], f.images[l.to] = f.matches+matches, true, true
	}
	strongest, most := none, 0
	for _, f := range inOrder {
		if f.matches > most {
			strongest, most = f.best, f.matches
		}
		all := 0
		for image := range f.images {
			all += ofImage[image]
		}
		folds = folds || len(f.images) >= minImages && 2*float64(f.matches) > foldingShare*float64(all)
	}
	return strongest, folds
}
