//go:build !purego

package coherence

import "golang.org/x/sys/cpu"

func (d disc) mark(xs, ys []float32, marks []byte) (count int) {
	if !cpu.X86.HasAVX2 || len(marks) == 0 {
		return d.markPortable(xs, ys, marks)
	}
	return markAVX2(&d, &xs[:lanes*len(marks)][0], &ys[:lanes*len(marks)][0], marks)
}

//go:noescape
func markAVX2(d *disc, xs, ys *float32, marks []byte) (count int)
