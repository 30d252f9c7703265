package sa

import (
	"math"
	"math/bits"

	"github.com/qsync-sfm/qsync/qubo"
)

// lanes is how many replicas of a QUBO are annealed at once.
const lanes = 32

// fieldRange is the most that flipping one bit may change the energy, in fixed
// point. Integers make every kernel give the same samples.
const fieldRange = 1 << 26

// Each variable draws its stretch of noise from the top bits of this linear
// congruential generator (Knuth's MMIX).
const (
	lcgMultiplier = 6364136223846793005
	lcgIncrement  = 1442695040888963407
	lcgShift      = 64 - noiseBits
)

// A bit is one variable in all replicas: -1 where it is set, and else 0.
type bit [lanes]int32

// A row is a variable's bias and the number of its terms.
type row struct{ bias, terms int32 }

// A term couples a variable with another.
type term struct{ other, weight int32 }

// replicas are independent states of one QUBO.
type replicas struct {
	rows []row
	// terms holds those of each row in turn.
	terms []term
	bits  []bit
	noise *noiseTable[float32]
	lcg   uint64
	// unit is the energy of 1 in fixed point.
	unit float64
	// fields is the portable kernel's: what setting each bit adds to the energy.
	fields []bit
}

// A kernel makes one Metropolis sweep of all replicas at each temperature.
type kernel func(r *replicas, temperatures []float32)

func (r *replicas) load(m *qubo.Model, seed random) {
	n := len(m.Linear)
	r.rows, r.terms, r.bits = zeroed(r.rows, n), zeroed(r.terms, 2*len(m.Couplings)), zeroed(r.bits, n)
	r.noise, r.lcg = exponentialNoise(), seed.next()
	reach, widest := make([]float64, n), 0.0
	for _, c := range m.Couplings {
		for _, i := range [2]int32{c.I, c.J} {
			reach[i] += math.Abs(c.Weight)
			r.rows[i].terms++
		}
	}
	for i, bias := range m.Linear {
		widest = max(widest, reach[i]+math.Abs(bias))
	}
	r.unit = max(widest/fieldRange, smallestUnit)
	next, used := make([]int32, n), int32(0)
	for i, bias := range m.Linear {
		r.rows[i].bias = int32(math.Round(bias / r.unit))
		next[i], used = used, used+r.rows[i].terms
	}
	for _, c := range m.Couplings {
		weight := int32(math.Round(c.Weight / r.unit))
		r.terms[next[c.I]], r.terms[next[c.J]] = term{c.J, weight}, term{c.I, weight}
		next[c.I]++
		next[c.J]++
	}
}

// sweepPortable is the kernel for any processor. It keeps each bit's field up
// to date, so only a flip costs time.
func sweepPortable(r *replicas, temperatures []float32) {
	r.computeFields()
	fields := r.fields
	for _, temperature := range temperatures {
		rest := r.terms
		for i, row := range r.rows {
			terms := rest[:row.terms]
			rest = rest[row.terms:]
			r.lcg = r.lcg*lcgMultiplier + lcgIncrement
			noise, field, b := (*[lanes]float32)(r.noise[r.lcg>>lcgShift:]), &fields[i], &r.bits[i]
			for lane := range lanes {
				// x^set - set is -x where the bit is set.
				set := b[lane]
				if field[lane]^set-set >= int32(temperature*noise[lane]) {
					continue
				}
				b[lane] = ^set
				for _, t := range terms {
					fields[t.other][lane] += t.weight ^ set - set
				}
			}
		}
	}
}

func (r *replicas) computeFields() {
	r.fields = zeroed(r.fields, len(r.rows))
	rest := r.terms
	for i, row := range r.rows {
		for lane, set := range &r.bits[i] {
			r.fields[i][lane] += row.bias
			if set == 0 {
				continue
			}
			for _, t := range rest[:row.terms] {
				r.fields[t.other][lane] += t.weight
			}
		}
		rest = rest[row.terms:]
	}
}

// reads returns the distinct states of the first n replicas, and their counts.
func (r *replicas) reads(n int) (reads [][]bool, counts []int) {
	// alike has a bit for each replica that is in the same state as this one.
	var alike [lanes]uint32
	for lane := range alike {
		alike[lane] = 1<<n - 1
	}
	for i := range r.bits {
		var pattern uint32
		for lane, set := range &r.bits[i] {
			pattern |= uint32(set) & (1 << lane)
		}
		for lane, set := range &r.bits[i] {
			alike[lane] &= ^(pattern ^ uint32(set))
		}
	}
	for lane, same := range alike[:n] {
		if bits.TrailingZeros32(same) != lane {
			continue
		}
		read := make([]bool, len(r.bits))
		for i := range read {
			read[i] = r.bits[i][lane] != 0
		}
		reads, counts = append(reads, read), append(counts, bits.OnesCount32(same))
	}
	return reads, counts
}
