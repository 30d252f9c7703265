// Package pairlist reads lists of image pairs, in the format of COLMAP's
// matches_importer: two image names on each line.
package pairlist

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/textfile"
)

// A Pair is one line of a list.
type Pair struct {
	// Image1 < Image2 index the images.
	Image1, Image2 int
	// Line counts from 1.
	Line int
}

// separators are what may stand between the two names, the surest first. Names
// may hold them too, so a line is split where that leaves an image on either side.
var separators = []*regexp.Regexp{
	regexp.MustCompile(` *\t[\t ]*`),
	regexp.MustCompile(`[\s\p{Zs}]+`),
	regexp.MustCompile(`\s*[,;]\s*`),
}

var commentOrEnd = regexp.MustCompile(`\s+#|$`)

// mostHashes bounds the places in a line at which a comment is taken to begin.
const mostHashes = 8

// Parse returns the pairs of a list, repeated ones included. It skips blank lines
// and comments, which begin with #. An error names the line.
func Parse(data []byte, names *Names) ([]Pair, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var pairs []Pair
	number := 0
	for line := range strings.Lines(text) {
		number++
		found, err := names.parseLine(strings.TrimSpace(line))
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if found != nil {
			pairs = append(pairs, Pair{min(found[0], found[1]), max(found[0], found[1]), number})
		}
	}
	return pairs, nil
}

// parseLine returns nil for a line that is blank or a comment.
func (n *Names) parseLine(line string) (*[2]int, error) {
	// A name may hold a #, so the whole line is tried first, and then shorter and shorter parts of it.
	interpretations := n.interpretations(line)
	for _, comment := range slices.Backward(commentOrEnd.FindAllStringIndex(line, mostHashes)) {
		if interpretations == nil {
			// Spreadsheets pad their rows with empty cells.
			line = strings.TrimRight(line[:min(comment[0], len(line))], ",; \t")
			interpretations = n.interpretations(line)
		}
	}
	switch {
	case interpretations == nil && (line == "" || line[0] == '#'):
		return nil, nil
	case interpretations == nil:
		return nil, n.diagnose(line)
	case len(interpretations) > 1:
		return nil, fmt.Errorf("%s can be split into two images in more than one way; put a tab between the names", excerpt(line))
	case interpretations[0][0] == interpretations[0][1]:
		return nil, errors.New("it pairs an image with itself; name two images")
	}
	return &interpretations[0], nil
}

// interpretations returns the ways to read a line as two images, by the first separator that gives any.
func (n *Names) interpretations(line string) (found [][2]int) {
	for _, separator := range separators {
		for _, at := range separator.FindAllStringIndex(line, -1) {
			if first, ok := n.find(line[:at[0]]); ok {
				if second, ok := n.find(line[at[1]:]); ok {
					found = append(found, [2]int{first, second})
				}
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// diagnose tells why a line is not two images.
func (n *Names) diagnose(line string) error {
	if _, ok := n.find(line); ok {
		return fmt.Errorf("%s is one image; give two on each line", excerpt(line))
	}
	for _, separator := range separators {
		for _, at := range separator.FindAllStringIndex(line, -1) {
			first, second := line[:at[0]], line[at[1]:]
			if _, ok := n.find(first); ok {
				if _, ok := n.find(separator.Split(second, 2)[0]); ok {
					return fmt.Errorf("%s has more than two names; give one pair on each line", excerpt(line))
				}
				return n.unknown(second)
			}
			if _, ok := n.find(second); ok {
				return n.unknown(first)
			}
		}
	}
	if words := strings.Fields(line); len(words) == 2 {
		return n.unknown(words[0])
	}
	return fmt.Errorf("%s does not name two images of the database; begin a comment with #", excerpt(line))
}

// excerpt quotes the start of a user's text.
func excerpt(text string) string { return fmt.Sprintf("%.200q", text) }
