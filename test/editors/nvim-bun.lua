local dap = require('dap')

local function saw(text)
  io.stdout:write('\nSAW ' .. text .. '\n')
  io.stdout:flush()
end

local function await(what, condition)
  assert(vim.wait(60000, condition), 'gave up waiting for ' .. what)
end

--- Waits until nvim-dap has moved the cursor to the stop, and tells the variable that it has loaded.
local function stop_after(act, line, name)
  act()
  local function scope()
    local frame = dap.session() and dap.session().current_frame
    return frame and frame.line == line and frame.scopes and frame.scopes[1]
  end
  await('a stop', function() return scope() and scope().variables end)
  for _, variable in pairs(scope().variables) do
    if variable.name == name then
      saw(vim.fn.expand('%:t') .. ':' .. vim.fn.line('.') .. ' ' .. name .. ' = ' .. variable.value)
    end
  end
end

local ok, failure = pcall(function()
  local output, answer = '', nil
  dap.listeners.after.event_output.test = function(_, body) output = output .. body.output end
  vim.fn.cursor(4, 1)
  dap.toggle_breakpoint()
  vim.fn.cursor(1, 1)
  local is_server = vim.env.HOW == 'server'
  stop_after(function()
    dap.run(dap.configurations.typescript[is_server and 1 or 2])
    if not is_server then return end
    await('the server', function() return output:match('http://[%d.:]+') end)
    vim.system({ 'curl', '-s', '--noproxy', '*', output:match('http://[%d.:]+') .. '/double/21' }, {}, function(done) answer = done.stdout end)
  end, 4, 'n')
  stop_after(dap.step_over, 5, 'twice')
  dap.continue()
  await('the outcome', function() return answer or output:match('%d+ pass') end)
  saw(answer or output:match('%d+ pass'))
  if is_server then dap.terminate() end
  await('the end', function() return not dap.session() end)
  saw('ended')
end)
if not ok then io.stderr:write(failure) end
vim.cmd(ok and 'qa!' or 'cq')
