;;; dape-session.el --- A session in dape  -*- lexical-binding: t; -*-

(require 'dape)

(defun arrow-line ()
  (when-let* ((buffer (marker-buffer dape--overlay-arrow-position)))
    (with-current-buffer buffer (line-number-at-pos dape--overlay-arrow-position))))

(defun report-stop (line)
  (await (eql (arrow-line) line))
  (with-selected-window (get-buffer-window (marker-buffer dape--overlay-arrow-position))
    (saw "stop %s:%d" (buffer-name) (line-number-at-pos))))

(visit-line 3)
(dape-breakpoint-toggle)
(goto-char (point-min))
;; What `M-x dape' does with the name that is typed at its prompt.
(dape (dape--config-eval (if (equal how "listen") 'indium-listen 'indium) nil))
(when (equal how "listen")
  (await (text-in "*dape-repl*" "Listening"))
  (saw "listening"))
(report-stop 3)
(saw "local subtotal = %s" (car (last (split-string (await (text-in "*dape-info Scope*" "subtotal +[0-9]+"))))))
(call-interactively #'dape-next)
(report-stop 4)

(dape-evaluate-expression (dape--live-connection 'stopped) "`value ${rebate}`")
(saw "%s" (await (text-in "*dape-repl*" "value [0-9]+")))
(call-interactively #'dape-continue)
(saw "output %s" (await (text-in "*dape-repl*" "total [0-9]+")))
(when (equal how "listen") (call-interactively #'dape-disconnect-quit))
(await (not (dape--live-connections)))
(saw "ended")
