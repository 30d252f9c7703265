package solve

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A scanner walks text that is known to be JSON. It stands in for
// json.Unmarshal, which would read a null, a missing key or a match of three
// numbers as some other problem, and cannot tell where a value stood.
type scanner struct {
	text string
	at   int
}

func (s *scanner) line(at int) int { return 1 + strings.Count(s.text[:at], "\n") }

func (s *scanner) skipSpace() {
	s.at = len(s.text) - len(strings.TrimLeft(s.text[s.at:], " \t\n"))
}

// peek returns the next token: a string with its quotes, a bracket, a
// separator or a literal.
func (s *scanner) peek() string {
	s.skipSpace()
	rest := s.text[s.at:]
	if rest[0] == '"' {
		end := 1
		for ; rest[end] != '"'; end++ {
			if rest[end] == '\\' {
				end++
			}
		}
		return rest[:end+1]
	}
	if end := strings.IndexAny(rest, "{}[],: \t\n"); end >= 0 {
		return rest[:max(end, 1)]
	}
	return rest
}

// accept passes the next token if it is the given one.
func (s *scanner) accept(token string) bool {
	s.skipSpace()
	if !strings.HasPrefix(s.text[s.at:], token) {
		return false
	}
	s.at += len(token)
	return true
}

func (s *scanner) expected(what string) error {
	return fmt.Errorf("expected %s, found %+.40q", what, s.peek())
}

func (s *scanner) skipValue() {
	for depth := 0; ; {
		token := s.peek()
		s.at += len(token)
		switch token {
		case "{", "[":
			depth++
		case "}", "]":
			depth--
		}
		if depth == 0 {
			return
		}
	}
}

func (s *scanner) boolean() (bool, error) {
	if value := s.accept("true"); value || s.accept("false") {
		return value, nil
	}
	return false, s.expected("true or false")
}

func (s *scanner) number() (float64, error) {
	token := s.peek()
	value, err := strconv.ParseFloat(token, 64)
	if err != nil {
		return 0, s.expected("a finite number")
	}
	s.at += len(token)
	return value, nil
}

// integer also takes 2.0, as arrays of floats are written.
func (s *scanner) integer() (int, error) {
	start := s.at
	value, err := s.number()
	if err != nil || value != math.Trunc(value) || math.Abs(value) > math.MaxInt32 {
		s.at = start
		return 0, s.expected("a whole number of 32 bits")
	}
	return int(value), nil
}

// list reads an array, or null for an empty one, as Go writes it.
func list[T any](s *scanner, item func() (T, error)) ([]T, error) {
	if s.accept("null") {
		return nil, nil
	}
	if !s.accept("[") {
		return nil, s.expected("a list [...]")
	}
	var items []T
	for !s.accept("]") {
		s.accept(",")
		s.skipSpace()
		value, err := item()
		if err != nil {
			return nil, err
		}
		items = append(items, value)
	}
	return items, nil
}

// A field is a known key of an object.
type field struct {
	key      string
	required bool
	read     func() error
}

const required, optional = true, false

func (s *scanner) object(what string, fields ...field) error {
	start := s.at
	if !s.accept("{") {
		return s.expected(what)
	}
	seen := make([]bool, len(fields))
	for !s.accept("}") {
		s.accept(",")
		var key string
		token := s.peek()
		if err := json.Unmarshal([]byte(token), &key); err != nil {
			return err
		}
		s.at += len(token)
		s.accept(":")
		// "Total" must not pass for an unknown key.
		i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.key, strings.TrimSpace(key)) })
		if i < 0 {
			s.skipValue()
			continue
		}
		if seen[i] {
			return fmt.Errorf("%q is given twice", fields[i].key)
		}
		seen[i] = true
		if err := fields[i].read(); err != nil {
			return fmt.Errorf("%s: %w", fields[i].key, err)
		}
	}
	for i, f := range fields {
		if f.required && !seen[i] {
			s.at = start
			return fmt.Errorf("%q is missing from %s", f.key, what)
		}
	}
	return nil
}
