package config

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// Forever is a timeout that never comes. Adding it to the present does not overflow.
const Forever = 100 * 365 * 24 * time.Hour

// parseSeconds reads a Python number that is not negative, or None for Forever.
func parseSeconds(text string) (d time.Duration, ok bool) {
	text = strings.Trim(text, " \t\n'\"")
	if text == "None" {
		return Forever, true
	}
	seconds, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	if err != nil || !(seconds >= 0) {
		return 0, false
	}
	return time.Duration(min(seconds, Forever.Seconds()) * float64(time.Second)), true
}

// parseRequestTimeout reads a Python literal: one time for both, or a pair.
func parseRequestTimeout(text string) (connect, read time.Duration, _ error) {
	text, _, _ = strings.Cut(text, "#")
	first, second, paired := strings.Cut(strings.Trim(text, "()[], \t\n"), ",")
	if !paired {
		second = first
	}
	connect, _ = parseSeconds(first)
	read, _ = parseSeconds(second)
	if connect == 0 || read == 0 {
		return 0, 0, errors.New("request_timeout in dwave.conf must be a positive number of seconds, a pair such as [5, 60], or None")
	}
	return connect, read, nil
}
