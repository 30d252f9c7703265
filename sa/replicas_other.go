//go:build !amd64 || purego

package sa

func fastestKernel() kernel { return sweepPortable }
