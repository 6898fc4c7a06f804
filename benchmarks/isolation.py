"""Run one measurement in a process of its own, under a cap on its time."""

import multiprocessing
import resource
import signal
import time


def measured(prepare, *arguments, seconds=60, repeats=1, clock=time.process_time):
    """The result of `prepare(*arguments)()`, its median time and the peak memory in MB; None past the cap.

    Only the second call is timed. The cap is on processor time, so a busy machine does not trip it.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child():
        times = []
        while len(times) < repeats and sum(times) < seconds / 4:
            work = prepare(*arguments)
            signal.setitimer(signal.ITIMER_PROF, seconds)
            start = clock()
            result = work()
            times.append(clock() - start)
            signal.setitimer(signal.ITIMER_PROF, 0)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        sender.send((result, sorted(times)[len(times) // 2], peak))

    process = context.Process(target=child)
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        process.join()
        if process.exitcode != -signal.SIGPROF:
            raise RuntimeError(f"{prepare.__name__} failed") from None
        return None
    finally:
        process.join()
