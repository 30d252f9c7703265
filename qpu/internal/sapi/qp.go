package sapi

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/qsync-sfm/qsync/qpu/internal/topology"
)

const qpFormat = "qp"

// maxAnswerSide bounds the qubits and the samples of an answer. Today's chips
// have under 6,000 qubits and take 10,000 reads.
const maxAnswerSide = 100_000

// inactive marks a qubit that a problem does not use. It is the NaN that Ocean writes.
var inactive = math.Float64frombits(0x7FF8000000000000)

// A Term is the bias of qubit A if A equals B, and otherwise their coupling.
type Term struct {
	A, B   int32
	Weight float64
}

// Data is a problem in the qp format: little-endian float64 in base64.
type Data struct {
	Format string `json:"format"`
	// Lin has a value for each working qubit, NaN for an unused one.
	Lin []byte `json:"lin"`
	// Quad has a value for each working coupler between two used qubits.
	Quad   []byte  `json:"quad"`
	Offset float64 `json:"offset"`
}

// Encode packs terms for a chip. Terms on the same qubits add up.
func Encode(chip *topology.Graph, terms []Term) (Data, error) {
	used := make([]bool, chip.Size())
	biases, couplings := make([]float64, chip.Size()), make([]float64, len(chip.Couplers))
	for _, t := range terms {
		switch coupler := chip.Coupler(t.A, t.B); {
		case !finite(t.Weight):
			return Data{}, fmt.Errorf("the weight on qubits %d and %d is not finite", t.A, t.B)
		case t.A == t.B && chip.Has(t.A):
			biases[t.A] += t.Weight
		case coupler >= 0:
			couplings[coupler] += t.Weight
		default:
			return Data{}, fmt.Errorf("the chip has nothing for a term on qubits %d and %d", t.A, t.B)
		}
		used[t.A], used[t.B] = true, true
	}
	var lin, quad []float64
	for _, q := range chip.Qubits {
		if !used[q] {
			biases[q] = inactive
		}
		lin = append(lin, biases[q])
	}
	for i, c := range chip.Couplers {
		if used[c[0]] && used[c[1]] {
			quad = append(quad, couplings[i])
		}
	}
	return Data{Format: qpFormat, Lin: pack(lin), Quad: pack(quad)}, nil
}

// Decode returns the bias of each used qubit, then the nonzero couplings.
func (d Data) Decode(chip *topology.Graph) ([]Term, error) {
	if d.Format != qpFormat {
		return nil, fmt.Errorf("format %.20q is not %s", d.Format, qpFormat)
	}
	lin, err := unpack[float64]("lin", d.Lin, len(chip.Qubits))
	if err != nil {
		return nil, err
	}
	var terms []Term
	used := make([]bool, chip.Size())
	for i, q := range chip.Qubits {
		used[q] = !math.IsNaN(lin[i])
		if used[q] {
			terms = append(terms, Term{q, q, lin[i]})
		}
	}
	var couplers [][2]int32
	for _, c := range chip.Couplers {
		if used[c[0]] && used[c[1]] {
			couplers = append(couplers, c)
		}
	}
	quad, err := unpack[float64]("quad", d.Quad, len(couplers))
	if err != nil {
		return nil, err
	}
	for i, c := range couplers {
		if quad[i] != 0 {
			terms = append(terms, Term{c[0], c[1], quad[i]})
		}
	}
	for _, t := range terms {
		if !finite(t.Weight) {
			return nil, fmt.Errorf("the weight on qubits %d and %d is not finite", t.A, t.B)
		}
	}
	return terms, nil
}

// An Answer holds a job's samples in the qp format.
type Answer struct {
	Format          string `json:"format"`
	NumVariables    int    `json:"num_variables"`
	ActiveVariables []byte `json:"active_variables"`
	Energies        []byte `json:"energies"`
	NumOccurrences  []byte `json:"num_occurrences,omitempty"`
	Solutions       []byte `json:"solutions"`
	Timing          Timing `json:"timing"`
}

// Timing accounts for a job's time on the chip, in µs.
type Timing struct {
	// Access is what the job costs: Programming and Sampling.
	Access      float64 `json:"qpu_access_time"`
	Programming float64 `json:"qpu_programming_time"`
	Sampling    float64 `json:"qpu_sampling_time"`
}

// Samples are a decoded Answer.
type Samples struct {
	Qubits []int32
	Rows   []Row
	Timing Timing

	columns map[int32]int
}

// Column returns the place of a qubit in the rows that Decode gave.
func (s *Samples) Column(qubit int32) (int, bool) {
	column, found := s.columns[qubit]
	return column, found
}

// A Row is a state of the qubits that Count reads gave.
type Row struct {
	Bits   Bits
	Energy float64
	Count  int
}

// Bits holds a bit for each of Samples.Qubits, the first in the highest place
// of a byte. In an Ising problem, a clear bit is the spin -1.
type Bits []byte

// NewBits returns n clear bits.
func NewBits(n int) Bits { return make(Bits, (n+7)/8) }

// At reports whether bit i is set.
func (b Bits) At(i int) bool { return b[i/8]&(0x80>>(i%8)) != 0 }

// Set sets bit i.
func (b Bits) Set(i int) { b[i/8] |= 0x80 >> (i % 8) }

// Encode packs samples from a chip whose lattice has the given size.
func (s *Samples) Encode(size int) *Answer {
	energies, counts, solutions := []float64{}, []int32{}, []byte{}
	for _, row := range s.Rows {
		energies = append(energies, row.Energy)
		counts = append(counts, int32(row.Count))
		solutions = append(solutions, row.Bits...)
	}
	return &Answer{qpFormat, size, pack(s.Qubits), pack(energies), pack(counts), solutions, s.Timing}
}

// Decode unpacks an answer and checks that its parts fit together.
func (a *Answer) Decode() (*Samples, error) {
	if a == nil {
		return nil, errors.New("it is absent")
	}
	if a.Format != qpFormat {
		return nil, fmt.Errorf("its format is not %s", qpFormat)
	}
	if len(a.ActiveVariables)/4 > maxAnswerSide || len(a.Energies)/8 > maxAnswerSide {
		return nil, fmt.Errorf("it exceeds the limit of %d qubits or samples", maxAnswerSide)
	}
	qubits, err := unpack[int32]("active_variables", a.ActiveVariables, len(a.ActiveVariables)/4)
	if err != nil {
		return nil, err
	}
	energies, err := unpack[float64]("energies", a.Energies, len(a.Energies)/8)
	if err != nil {
		return nil, err
	}
	width := (len(qubits) + 7) / 8
	if len(energies) == 0 || len(a.Solutions) != width*len(energies) {
		return nil, fmt.Errorf("solutions has %d bytes for %d samples of %d qubits", len(a.Solutions), len(energies), len(qubits))
	}
	var counts []int32
	if a.NumOccurrences != nil {
		counts, err = unpack[int32]("num_occurrences", a.NumOccurrences, len(energies))
		if err != nil {
			return nil, err
		}
	}
	if a.Timing.Access < 0 {
		return nil, errors.New("qpu_access_time is negative")
	}
	samples := &Samples{qubits, make([]Row, len(energies)), a.Timing, make(map[int32]int, len(qubits))}
	for column, q := range qubits {
		samples.columns[q] = column
	}
	if len(samples.columns) != len(qubits) {
		return nil, errors.New("active_variables names a qubit twice")
	}
	for i, energy := range energies {
		row := Row{a.Solutions[i*width : (i+1)*width], energy, 1}
		if counts != nil {
			row.Count = int(counts[i])
		}
		if row.Count < 1 || !finite(energy) {
			return nil, fmt.Errorf("sample %d has energy %g and count %d", i, energy, row.Count)
		}
		samples.Rows[i] = row
	}
	return samples, nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// pack never returns nil, which JSON would write as null.
func pack[T int32 | float64](values []T) []byte {
	data, _ := binary.Append([]byte{}, binary.LittleEndian, values) // T has a fixed size.
	return data
}

func unpack[T int32 | float64](field string, data []byte, n int) ([]T, error) {
	if want := n * binary.Size(T(0)); len(data) != want {
		return nil, fmt.Errorf("%s has %d bytes, not %d", field, len(data), want)
	}
	values := make([]T, n)
	_, err := binary.Decode(data, binary.LittleEndian, values)
	return values, err
}
