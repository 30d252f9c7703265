package colmapdb

import (
	"context"
	"database/sql"
	"time"

	"github.com/qsync-sfm/qsync/internal/base/fileuri"
)

// lockTimeout is how long to wait for another program's lock.
const lockTimeout = 3 * time.Second

// A conn is one SQLite connection. Its statements take no context, because
// the driver would then start a goroutine for each row. Each of them is short,
// and the loops around them watch for cancellation.
type conn struct {
	pool     *sql.DB
	sql      *sql.Conn
	prepared map[string]*sql.Stmt
}

// connect opens the existing file at an absolute path, with URI parameters.
func connect(ctx context.Context, path, parameters string) (*conn, error) {
	if err := driverError(); err != nil {
		return nil, err
	}
	// database/sql has a lock for each connection, so SQLite needs none.
	pool, err := sql.Open("sqlite3", fileuri.Of(path, "_busy_timeout=100&_synchronous=FULL&_mutex=no&"+parameters))
	if err != nil {
		return nil, err
	}
	c := &conn{pool: pool, prepared: map[string]*sql.Stmt{}}
	if err := retryWhileLocked(ctx, func() (err error) {
		c.sql, err = pool.Conn(context.Background())
		return err
	}); err != nil {
		pool.Close()
		return nil, err
	}
	return c, nil
}

// retryWhileLocked repeats an attempt while another program holds a lock.
func retryWhileLocked(ctx context.Context, attempt func() error) error {
	deadline := time.Now().Add(lockTimeout)
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := attempt(); !isBusy(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// close rolls back any open transaction. It may be called again.
func (c *conn) close() error {
	for _, statement := range c.prepared {
		statement.Close()
	}
	clear(c.prepared)
	c.sql.Close()
	return c.pool.Close()
}

// run executes statements that take no arguments.
func (c *conn) run(script string) error {
	_, err := c.sql.ExecContext(context.Background(), script)
	return err
}

func (c *conn) prepare(query string) (*sql.Stmt, error) {
	if statement, ok := c.prepared[query]; ok {
		return statement, nil
	}
	statement, err := c.sql.PrepareContext(context.Background(), query)
	if err == nil {
		c.prepared[query] = statement
	}
	return statement, err
}

// exec executes one statement, which it prepares only once.
func (c *conn) exec(query string, args ...any) error {
	statement, err := c.prepare(query)
	if err == nil {
		_, err = statement.Exec(args...)
	}
	return err
}

// each scans every row of a query into columns, and then calls visit.
func (c *conn) each(ctx context.Context, query string, columns []any, visit func() error, args ...any) error {
	statement, err := c.prepare(query)
	if err != nil {
		return err
	}
	rows, err := statement.Query(args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := rows.Scan(columns...); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// integers returns the results of a query for one column.
func (c *conn) integers(ctx context.Context, query string) (all []int64, err error) {
	var n int64
	err = c.each(ctx, query, []any{&n}, func() error {
		all = append(all, n)
		return nil
	})
	return all, err
}

// value returns the result of a query for one value.
func value[T any](c *conn, query string, args ...any) (T, error) {
	var result T
	statement, err := c.prepare(query)
	if err == nil {
		err = statement.QueryRow(args...).Scan(&result)
	}
	return result, err
}

// dataVersion returns a number that changes when another connection commits.
func (c *conn) dataVersion(ctx context.Context) (version int64, err error) {
	err = retryWhileLocked(ctx, func() (err error) {
		version, err = value[int64](c, "PRAGMA data_version")
		return err
	})
	return version, err
}

// beginRead starts a transaction that sees one state of the database.
func (c *conn) beginRead(ctx context.Context) error {
	if err := c.run("BEGIN"); err != nil {
		return err
	}
	return retryWhileLocked(ctx, func() error { return c.run("SELECT count(*) FROM sqlite_master") })
}

// beginWrite takes every lock that a write needs, so that none is waited for halfway.
func (c *conn) beginWrite(ctx context.Context) error {
	return retryWhileLocked(ctx, func() error { return c.run("BEGIN EXCLUSIVE") })
}

// commit is the last point at which cancellation counts.
func (c *conn) commit(ctx context.Context) error {
	return retryWhileLocked(ctx, func() error { return c.run("COMMIT") })
}

// rollback ends the transaction, if SQLite has not ended it over an error.
func (c *conn) rollback() { _ = c.run("ROLLBACK") }
