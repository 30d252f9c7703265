package viewgraph

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

const (
	// One reading is clearly better if it leaves clearlyLess times less bare.
	clearlyLess = 2
	// The best few links that only one reading accepts speak for it. A true join has
	// some links that leave next to nothing bare, and a false one has none.
	witnesses = 3
)

// A verdict tells whether to change to another reading, and whether the user should be asked.
type verdict struct{ change, doubtful bool }

// weigh compares two readings. More agreement is no sign of truth, as a fold keeps more
// matches than the true scene does. So they are compared by what they leave bare,
// unless one of them agrees with more of the pairs that the user knows to be false.
//
// The verdict is doubtful if that does not tell them apart, or rests on one image, whose
// view may just be blocked. To overturn the ranks beyond doubt takes the same margin again.
func (j *judge) weigh(r, other *reading) verdict {
	if own, others := r.listedFalse(), other.listedFalse(); own != others {
		return verdict{change: others < own}
	}
	own, others := r.beside(other), other.beside(r)
	usualBare := min(r.usualBare(), other.usualBare())
	ratio := (j.leastBare(others) + usualBare) / (j.leastBare(own) + usualBare)
	// Many links have better ones among them than few do, so they must also be better as a whole.
	if ratio*clearlyLess < 1 && j.meanBare(others) < j.meanBare(own) {
		return verdict{change: true, doubtful: ratio*clearlyLess*clearlyLess > 1 || j.shareAnImage(own)}
	}
	return verdict{doubtful: ratio < clearlyLess || j.shareAnImage(own)}
}

// listedFalse counts the pairs that the user has rejected, and that a reading would have confirmed.
func (r *reading) listedFalse() (count int) {
	for _, p := range r.Reject {
		if l := &r.links[p]; l.rigid && r.groups.Root(l.from) == r.groups.Root(l.to) {
			if m := r.compare(l, r.surestPath(l.from, l.to)); m.ratio() <= 1 {
				count++
			}
		}
	}
	return count
}

// beside returns the links that r accepts and the other reading contradicts.
func (r *reading) beside(other *reading) (links []int32) {
	for _, p := range r.order {
		if r.carries(int(p)) && other.roles[p] == contradicted {
			links = append(links, p)
		}
	}
	return links
}

// leastBare is the mean share that the best of some links leave bare, or NaN if there are none.
func (j *judge) leastBare(links []int32) float64 {
	shares := make([]float64, len(links))
	for i, p := range links {
		shares[i] = j.links[p].bare
	}
	slices.Sort(shares)
	return stat.Mean(shares[:min(len(shares), witnesses)], nil)
}

// meanBare is the mean share that some links leave bare, weighted by their ranks.
func (j *judge) meanBare(links []int32) float64 {
	var sum, ranks float64
	for _, p := range links {
		sum, ranks = sum+j.links[p].rank*j.links[p].bare, ranks+j.links[p].rank
	}
	return sum / ranks
}

// usualBare is the share that nine bridges in ten stay under. A difference below it is chance.
func (r *reading) usualBare() float64 {
	var shares []float64
	for p, role := range r.roles {
		if role == bridge {
			shares = append(shares, r.links[p].bare)
		}
	}
	return geometry.Quantile(shares, 0.9)
}

// shareAnImage tells that one image is in all of some links.
func (j *judge) shareAnImage(links []int32) bool {
	inAll := func(image int32) bool {
		return !slices.ContainsFunc(links, func(p int32) bool { return j.links[p].from != image && j.links[p].to != image })
	}
	return len(links) > 0 && (inAll(j.links[links[0]].from) || inAll(j.links[links[0]].to))
}
