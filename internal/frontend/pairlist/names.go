package pairlist

import (
	"fmt"
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Names finds the images of a scene by what a list calls them.
type Names struct {
	images []scene.Image
	// exact has the stored names. loose has them as reports print them, in the
	// form of respell; a form that several images share leads to ambiguous.
	exact, loose map[string]int
	// longest bounds the length of a name in any spelling.
	longest int
}

const ambiguous = -1

// NewNames indexes images.
func NewNames(images []scene.Image) *Names {
	n := &Names{images: images, exact: map[string]int{}, loose: map[string]int{}}
	for i := range images {
		printed := images[i].PrintableName()
		// Decomposing accents at most triples a name's bytes, and quotes add two.
		n.exact[images[i].Name], n.longest = i, max(n.longest, 3*len(printed)+2)
		key := respell(printed)
		if _, taken := n.loose[key]; taken {
			n.loose[key] = ambiguous
		} else {
			n.loose[key] = i
		}
	}
	return n
}

// respell removes what differs between systems: Windows' backslashes, macOS's
// decomposed accents, and the quotes of a shell or a spreadsheet.
func respell(name string) string {
	if last := len(name) - 1; last > 0 && name[0] == name[last] && (name[0] == '"' || name[0] == '\'') {
		name = name[1:last]
	}
	return norm.NFC.String(strings.ReplaceAll(name, `\`, "/"))
}

func (n *Names) find(name string) (image int, ok bool) {
	if len(name) > n.longest {
		return 0, false
	}
	image, ok = n.exact[name]
	if !ok {
		image, ok = n.loose[respell(name)]
	}
	return image, ok && image != ambiguous
}

// unknown is the error for a name that no image has. It suggests one that differs only in folder, case or extension.
func (n *Names) unknown(name string) error {
	stem := func(name string) string {
		base := path.Base(respell(name))
		return strings.ToLower(strings.TrimSuffix(base, path.Ext(base)))
	}
	missing, wanted := "the database has no image "+excerpt(name), stem(name)
	for i := range n.images {
		if stem(n.images[i].Name) == wanted {
			return fmt.Errorf("%s; did you mean %q?", missing, n.images[i].Name)
		}
	}
	if len(n.images) == 0 {
		return fmt.Errorf("%s, nor any other", missing)
	}
	return fmt.Errorf("%s; its names are like %q", missing, n.images[0].Name)
}
