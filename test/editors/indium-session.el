;;; indium-session.el --- A session in the unmodified Indium client  -*- lexical-binding: t; -*-

(setq indium-client--process-port (string-to-number (getenv "FREE_PORT")))

(defun frame-line ()
  (and indium-debugger-current-frame
       (indium-location-line (indium-frame-location indium-debugger-current-frame))))

(defun report-stop (line)
  (await (eql (frame-line) line))
  (with-current-buffer (window-buffer)
    (saw "stop %s:%d" (buffer-name) (line-number-at-pos (window-point)))))

(defun logged-total ()
  (text-in (indium-repl-get-buffer) "\"?total [0-9]+\"?"))

(defun launch ()
  (if (equal how "command") (indium-connect) (indium-launch))
  (let ((on-node (not (equal how "browser")))
        (resolved nil))
    ;; Node waits at its first statement; a page has run once by the time that the client is connected.
    (await (if on-node (frame-line) (logged-total)))
    (with-current-buffer (indium-repl-get-buffer) (indium-repl-clear-output))
    (add-hook 'indium-client-breakpoint-resolved-hook (lambda (&rest _) (setq resolved t)))
    (visit-line 3)
    (indium-add-breakpoint)
    (await resolved)
    (if on-node (indium-debugger-resume) (indium-reload))))

(defun listen ()
  (indium-add-breakpoint)
  (indium-connect)
  (await (text-in (indium-repl-get-buffer) "Listening"))
  (saw "listening"))

(visit-line 3)
(if (equal how "listen") (listen) (launch))
(report-stop 3)
(indium-debugger-step-over)
(report-stop 4)

(let (value)
  (indium-eval "rebate" (lambda (object) (setq value (indium-remote-object-description object))))
  (saw "value %s" (await value)))

(indium-inspect-expression "items")
(await (text-in (indium-inspector-get-buffer) "length: 2"))
(saw "inspected %s" (text-in (indium-inspector-get-buffer) "Array.*"))

(indium-debugger-resume)
(saw "output %s" (await (logged-total)))
(indium-quit)
(await (not (indium-client-process-live-p)))
(saw "ended")
