package solve

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/textfile"
	"github.com/qsync-sfm/qsync/plugin"
)

// Parse reads and checks JSON problems, in a row or in a list, and ignores
// unknown keys. Its errors wrap plugin.ErrBadInput and name the line.
func Parse(r io.Reader) ([]plugin.Problem, error) {
	problems, err := parse(r, maxInputBytes)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", plugin.ErrBadInput, err)
	}
	return problems, nil
}

func parse(r io.Reader, limit int) ([]plugin.Problem, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err != nil {
		return nil, err
	}
	if len(data) > limit {
		return nil, fmt.Errorf("the input is larger than %d MiB; split it", limit>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var problems []plugin.Problem
	var total size
	s := &scanner{text: text}
	for s.skipSpace(); s.at < len(text); s.skipSpace() {
		if err := s.checkSyntax(); err != nil {
			return nil, err
		}
		more, err := s.problems(&total)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", s.line(s.at), err)
		}
		problems = append(problems, more...)
		s.accept("\ufeff") // The mark of a file that was joined on.
	}
	if len(problems) == 0 {
		return nil, errors.New("the input holds no problem")
	}
	return problems, nil
}

// checkSyntax returns an error unless a JSON value comes next.
func (s *scanner) checkSyntax() error {
	err := json.NewDecoder(strings.NewReader(s.text[s.at:])).Decode(new(json.RawMessage))
	if err == nil {
		return nil
	}
	first := s.line(s.at)
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return fmt.Errorf("line %d: the input ends before the problem that starts here does", first)
	}
	line := s.line(s.at + int(syntax.Offset) - 1)
	if line != first {
		return fmt.Errorf("line %d: not JSON: %w, in the problem that starts on line %d", line, err, first)
	}
	return fmt.Errorf("line %d: not JSON: %w", line, err)
}

// problems reads a problem or a list of them. It leaves s at the fault if
// there is one, as do the methods below.
func (s *scanner) problems(total *size) ([]plugin.Problem, error) {
	if s.peek() == "[" {
		return list(s, func() (plugin.Problem, error) { return s.problem(total) })
	}
	p, err := s.problem(total)
	return []plugin.Problem{p}, err
}

func (s *scanner) problem(total *size) (plugin.Problem, error) {
	var p plugin.Problem
	var pairStarts []int
	start := s.at
	err := s.object(`a problem {"views": [...], "pairs": [...]}`,
		field{"total", optional, func() (err error) { p.Total, err = s.boolean(); return err }},
		field{"views", required, func() (err error) { p.Views, err = list(s, s.integer); return err }},
		field{"pairs", required, func() (err error) {
			p.Pairs, err = list(s, func() (plugin.ViewPair, error) {
				pairStarts = append(pairStarts, s.at)
				return s.pair()
			})
			return err
		}})
	if err != nil {
		return p, err
	}
	if err := total.add(p); err != nil {
		s.at = start
		return p, err
	}
	for i, pair := range p.Pairs {
		if err := checkPair(p.Views, pair); err != nil {
			s.at = pairStarts[i]
			return p, fmt.Errorf("pairs[%d]: %w", i, err)
		}
	}
	return p, nil
}

func (s *scanner) pair() (plugin.ViewPair, error) {
	var pair plugin.ViewPair
	err := s.object(`a pair {"i": 0, "j": 1, "matches": [...]}`,
		field{"i", required, func() (err error) { pair.I, err = s.integer(); return err }},
		field{"j", required, func() (err error) { pair.J, err = s.integer(); return err }},
		field{"matches", required, func() (err error) { pair.Matches, err = list(s, s.match); return err }},
		field{"weights", optional, func() (err error) { pair.Weights, err = list(s, s.number); return err }})
	return pair, err
}

func (s *scanner) match() ([2]int, error) {
	start := s.at
	ends, err := list(s, s.integer)
	if err != nil {
		return [2]int{}, err
	}
	if len(ends) != 2 {
		s.at = start
		return [2]int{}, fmt.Errorf(`a match has 2 numbers, not %d; weights go in "weights"`, len(ends))
	}
	return [2]int(ends), nil
}
