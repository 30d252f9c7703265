package viewgraph

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// A role is what becomes of a link in a reading.
type role uint8

const (
	// untested links have not come up yet, or no path joins their images.
	untested role = iota
	// A bridge was the first to join two groups of images, so nothing could test it.
	bridge
	// confirmed links agree with a path of earlier ones.
	confirmed
	// contradicted links do not, or have no geometry of their own.
	contradicted
)

// A reading is one way to lay out the scene: a choice of links that agree with each other.
type reading struct {
	*judge
	order []int32
	roles []role
	// misfits has those of the contradicted links.
	misfits map[int32]*misfit
	// families joins the contradicted links that agree with each other, as those between the same two look-alikes do.
	families disjoint.Sets
	groups   disjoint.Sets
	// accepted and refused list each image's rigid links, in the order in which they came.
	accepted, refused [][]int32
	finder
	// storage is the memory of triangles.
	storage [2][2]int32
}

// read accepts each link in turn, unless the earlier ones contradict it.
func (j *judge) read(order []int32) *reading {
	images := len(j.Graph.Images)
	r := &reading{
		judge: j, order: order, roles: make([]role, len(j.links)), misfits: map[int32]*misfit{},
		families: disjoint.New(len(j.links)), groups: disjoint.New(images),
		accepted: make([][]int32, images), refused: make([][]int32, images),
	}
	for _, p := range order {
		if j.ctx.Err() != nil {
			break
		}
		l := &j.links[p]
		switch {
		case r.groups.Root(l.from) != r.groups.Root(l.to):
			if l.rigid {
				r.groups.Join(l.from, l.to)
				r.roles[p] = bridge
			}
		case l.listed || r.test(p):
			r.roles[p] = confirmed
		default:
			r.roles[p] = contradicted
		}
		if lists := r.accepted; l.rigid {
			if r.roles[p] == contradicted {
				lists = r.refused
			}
			lists[l.from], lists[l.to] = append(lists[l.from], p), append(lists[l.to], p)
		}
	}
	return r
}

func (r *reading) carries(p int) bool {
	return r.links[p].rigid && (r.roles[p] == bridge || r.roles[p] == confirmed)
}

func (l *link) other(image int32) int32 { return l.from + l.to - image }

// test tells whether the accepted links agree with another one. Nearly always a third
// image or an earlier refusal settles that, so that the work for a link does not grow with the scene.
func (r *reading) test(p int32) bool {
	l := &r.links[p]
	var best misfit
	triangles := r.triangles(l)
	for i, way := range triangles {
		if m := r.compare(l, way[:]); i == 0 || m.ratio() < best.ratio() {
			best = m
		}
		if best.ratio() <= 1 {
			break
		}
	}
	if len(triangles) == 0 || best.ratio() > 1 {
		inherited, related := r.joinFamily(p)
		switch {
		case len(triangles) > 0:
		case related && inherited.ratio() > 1:
			best = inherited
		default:
			best = r.compare(l, r.surestPath(l.from, l.to))
		}
	}
	if best.ratio() > 1 || r.Pairs[p].Kind == twoview.None {
		kept := best
		r.misfits[p] = &kept
		return false
	}
	return true
}

// triangles returns the two surest of the first few paths by way of a third image.
func (r *reading) triangles(l *link) [][2]int32 {
	const looked = 4
	best, costs, found := r.storage[:0], [2]float64{math.Inf(1), math.Inf(1)}, 0
	for _, out := range r.accepted[l.from] {
		back, ok := r.pairOf(r.links[out].other(l.from), l.to)
		if !ok || !r.carries(back) {
			continue
		}
		way, cost := [2]int32{out, int32(back)}, r.links[out].cost+r.links[back].cost
		switch {
		case cost < costs[0]:
			r.storage, costs = [2][2]int32{way, r.storage[0]}, [2]float64{cost, costs[0]}
		case cost < costs[1]:
			r.storage[1], costs[1] = way, cost
		}
		if found++; found == looked {
			break
		}
	}
	return best[:min(found, 2)]
}

// joinFamily looks for contradicted links that share an image with p and agree with
// it. The path that contradicted one of them, one link longer, gives p's misfit.
func (r *reading) joinFamily(p int32) (inherited misfit, related bool) {
	const maxTrials = 4
	l := &r.links[p]
	for _, end := range [...]int32{l.from, l.to} {
		trials := 0
		for _, q := range r.refused[end] {
			kin := &r.links[q]
			rest, ok := r.pairOf(kin.other(end), l.other(end))
			if !ok || !r.carries(rest) {
				continue
			}
			if trials++; trials > maxTrials {
				break
			}
			if related && r.families.Root(q) == r.families.Root(p) {
				continue
			}
			way := path{q, int32(rest)}
			if end == l.to {
				way[0], way[1] = way[1], way[0]
			}
			if m := r.compare(l, way); m.ratio() > 1 {
				continue
			}
			if r.families.Join(p, q); !related {
				inherited, related = r.against(l, r.extend(q, end, rest, end == l.to)), true
			}
		}
	}
	return inherited, related
}

// extend returns what was predicted for q, leading from one of its ends and then along another link, or else the way back.
func (r *reading) extend(q, end int32, rest int, back bool) prediction {
	expected := r.misfits[q].prediction
	if r.links[q].from != end {
		expected.Similarity = expected.Inverse()
	}
	further, _, _ := r.links[rest].leading(r.links[q].other(end))
	if expected.Similarity = expected.Then(&further); back {
		expected.Similarity = expected.Inverse()
	}
	return expected
}
