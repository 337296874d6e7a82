;;; dap-mode-session.el --- A session in dap-mode  -*- lexical-binding: t; -*-

(setq dap-auto-configure-features nil)

(defun active-frame ()
  (and (dap--cur-session) (dap--debug-session-active-frame (dap--cur-session))))

(defun report-stop (line)
  (await (and (active-frame) (eql (gethash "line" (active-frame)) line)))
  (with-current-buffer (window-buffer)
    (saw "stop %s:%d" (buffer-name) (line-number-at-pos (window-point)))))

(visit-line 3)
(dap-breakpoint-add)
(dap-debug (copy-tree (cdr (assoc (if (equal how "listen") "Indium listen" "Indium")
                                  dap-debug-template-configurations))))
(when (equal how "listen")
  (await (text-in (dap--debug-session-output-buffer (dap--cur-session)) "Listening"))
  (saw "listening"))
(report-stop 3)
(call-interactively #'dap-next)
(report-stop 4)

(let ((session (dap--cur-session))
      (frame-id (gethash "id" (active-frame))))
  (saw "value %s" (gethash "result" (dap-request session "evaluate" :expression "rebate" :frameId frame-id)))
  (call-interactively #'dap-continue)
  (saw "output %s" (await (text-in (dap--debug-session-output-buffer session) "total [0-9]+")))
  (when (equal how "listen") (dap-disconnect session))
  (await (not (dap--session-running session)))
  (saw "ended"))
