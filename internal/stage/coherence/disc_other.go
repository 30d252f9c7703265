//go:build !amd64 || purego

package coherence

func (d disc) mark(xs, ys []float32, marks []byte) (count int) { return d.markPortable(xs, ys, marks) }
