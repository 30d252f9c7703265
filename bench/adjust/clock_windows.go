package main

import (
	"syscall"
	"time"
)

// processTime is the CPU time that all threads have used.
func processTime() time.Duration {
	var created, exited, kernel, user syscall.Filetime
	// Neither call can fail for the process itself.
	self, _ := syscall.GetCurrentProcess()
	_ = syscall.GetProcessTimes(self, &created, &exited, &kernel, &user)
	ticks := func(t syscall.Filetime) time.Duration {
		return time.Duration(t.HighDateTime)<<32 | time.Duration(t.LowDateTime)
	}
	return (ticks(kernel) + ticks(user)) * 100 * time.Nanosecond
}
