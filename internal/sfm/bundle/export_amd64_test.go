//go:build !purego

package bundle

// HasAVX2 lets tests choose the portable code.
var HasAVX2 = &hasAVX2
