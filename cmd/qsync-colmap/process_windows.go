package main

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"

	"github.com/qsync-sfm/qsync/internal/base/shell"
)

// become runs a program with this process's streams, and exits with its status,
// as Windows cannot replace a process. It returns only if the program does not start.
func become(program string, args, environment []string) error {
	cmd, err := command(program, args)
	if err != nil {
		return err
	}
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = environment, os.Stdin, os.Stdout, os.Stderr
	_, err = run(cmd)
	if cmd.ProcessState != nil {
		os.Exit(cmd.ProcessState.ExitCode())
	}
	return err
}

// command prepares a run of a program or of a batch file, such as the COLMAP.bat
// of COLMAP's own download. cmd.exe reads the arguments of the latter.
func command(program string, args []string) (*exec.Cmd, error) {
	if !slices.Contains([]string{".bat", ".cmd"}, strings.ToLower(filepath.Ext(program))) {
		return exec.Command(program, args...), nil
	}
	words := []string{shell.QuoteCmd(filepath.Clean(program))}
	for _, arg := range args {
		if strings.ContainsAny(arg, "\r\n") {
			return nil, errors.New("a batch file cannot take an argument with a line break")
		}
		words = append(words, shell.QuoteCmd(arg))
	}
	cmd := exec.Command(cmp.Or(os.Getenv("ComSpec"), "cmd.exe"))
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /v:off /s /c "` + strings.Join(words, " ") + `"`}
	return cmd, nil
}

// runOrEnd runs a command, and ends this process afterwards if Ctrl-C was pressed.
func runOrEnd(cmd *exec.Cmd) error {
	interrupted, err := run(cmd)
	if interrupted {
		status := windows.STATUS_CONTROL_C_EXIT
		os.Exit(int(status))
	}
	return err
}

// run waits for a command even after Ctrl-C, which the console sends to both processes.
func run(cmd *exec.Cmd) (interrupted bool, err error) {
	endChildrenWithThisProcess()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	err = cmd.Run()
	signal.Stop(signals)
	return len(signals) > 0, err
}

// endChildrenWithThisProcess makes killing qsync-colmap kill COLMAP, through a
// job object that closes when this process ends. If Windows refuses, COLMAP still runs.
var endChildrenWithThisProcess = sync.OnceFunc(func() {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, _ = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	_ = windows.AssignProcessToJobObject(job, windows.CurrentProcess())
})
