//go:build unix

package main

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

// become replaces this process by a program, which so gets its streams and
// signals, and gives its exit status. It returns only if that fails.
func become(program string, args, environment []string) error {
	argv := append([]string{program}, args...)
	err := syscall.Exec(program, argv, environment)
	if errors.Is(err, syscall.ENOEXEC) {
		// Like a shell, take a file without a "#!" line for a shell script.
		return syscall.Exec("/bin/sh", append([]string{"sh"}, argv...), environment)
	}
	return err
}

// runOrEnd runs a command. If a signal comes that would have ended COLMAP, it
// lets the command roll back, and then ends this process by that signal.
func runOrEnd(cmd *exec.Cmd) error {
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		// A signal that is ignored, as under nohup, has to stay so for COLMAP.
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	select {
	case received := <-signals:
		signal.Stop(signals)
		_ = cmd.Process.Signal(syscall.SIGTERM) // It may have ended already.
		<-done                                  //nolint:errcheck // The signal decides how this process ends.
		endBy(received)
		return nil
	case err := <-done:
		// Ctrl-C reaches both processes, and the command may be the quicker.
		signal.Stop(signals)
		if len(signals) > 0 {
			endBy(<-signals)
		}
		return err
	}
}

// endBy ends this process by a signal that it no longer catches.
func endBy(received os.Signal) {
	number := received.(syscall.Signal)
	_ = syscall.Kill(os.Getpid(), number)
	// The first process of a container survives that, and exits as a shell would.
	time.Sleep(time.Second)
	os.Exit(128 + int(number))
}
