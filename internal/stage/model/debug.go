package model

import (
	"fmt"
	"os"
)

var debugOn = os.Getenv("DBG") != ""
var DebugFalse = map[[2]string]bool{}

func debugf(format string, args ...any) {
	if debugOn {
		fmt.Fprintf(os.Stderr, format+"\n", args...)
	}
}
func debugFalse(g *group, p int) bool {
	return DebugFalse[[2]string{g.Images[g.Pairs[p].Image1].Name, g.Images[g.Pairs[p].Image2].Name}]
}

var debugLast *reconstruction
