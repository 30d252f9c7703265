package main

import (
	"context"
	"errors"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/testkit/planted"
	"github.com/qsync-sfm/qsync/qpu/bench/paper/baseline"
	"github.com/qsync-sfm/qsync/qubo"
)

// A problemSet is some total problems with their true labellings.
type problemSet struct {
	problems []*qubo.Problem
	truths   [][]int32
}

func plant(kind planted.Total, count int) problemSet {
	var s problemSet
	for seed := range uint64(count) {
		p, truth := kind.New(seed)
		s.problems, s.truths = append(s.problems, p), append(s.truths, truth)
	}
	return s
}

// solve fails if the backend refuses any of the problems.
func (s problemSet) solve(ctx context.Context, backend qubo.Backend) ([]qubo.Result, error) {
	results, err := backend.Solve(ctx, s.problems)
	for _, result := range results {
		if result.Err != nil {
			return nil, result.Err
		}
	}
	return results, err
}

// An answer is what a method made of one problem.
type answer struct {
	accuracy float64
	// objective is 0 if the answer is no valid labelling.
	objective float64
}

// judge scores a labelling of problem i, which may leave points unlabelled.
func (s problemSet) judge(i int, labels []int32) answer {
	p := s.problems[i]
	a := answer{accuracy: planted.Accuracy(p, labels, s.truths[i])}
	if p.Check(labels) == nil {
		a.objective = p.Objective(labels)
	}
	return a
}

// best judges each result's best sample.
func (s problemSet) best(results []qubo.Result) []answer {
	answers := make([]answer, len(results))
	for i, result := range results {
		answers[i] = s.judge(i, result.Samples[0].Labels)
	}
	return answers
}

func accuracies(answers []answer) []float64 {
	return column(answers, func(a answer) float64 { return a.accuracy })
}

// A method labels one problem. Its name stands in tables and legends.
type method struct {
	name   string
	labels func(*qubo.Problem) ([]int32, error)
}

var baselines = []method{
	{"MatchEIG", baseline.MatchEIG},
	{"MatchALS", baseline.MatchALS},
	{"MatchLift", baseline.MatchLift},
	{"Birkhoff", baseline.Birkhoff},
}

// apply judges the method on each problem.
func (s problemSet) apply(ctx context.Context, m method) ([]answer, error) {
	return each(ctx, len(s.problems), func(i int) (answer, error) {
		labels, err := m.labels(s.problems[i])
		if err != nil {
			return answer{}, err
		}
		return s.judge(i, labels), nil
	})
}

// each returns f of every index below n, computed on all cores.
func each[T any](ctx context.Context, n int, f func(i int) (T, error)) ([]T, error) {
	values, failures := make([]T, n), make([]error, n)
	err := parallel.For(ctx, 0, n, func(_ *struct{}, i int) { values[i], failures[i] = f(i) })
	return values, errors.Join(append(failures, err)...)
}

// column returns one value of each row.
func column[Row, Value any](rows []Row, value func(Row) Value) []Value {
	values := make([]Value, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}
